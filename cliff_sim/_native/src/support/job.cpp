#include "support/job.h"

#include <algorithm>
#include <system_error>
#include <utility>

namespace cliff {
namespace {

constexpr std::chrono::milliseconds kPollInterval(50);

// Waking a sleeping thread takes longer than many parallel steps do, so a thread spins for a while first.
// On a busy machine a yield loses a whole time slice, so only a thread that nobody waits for may yield.
template <class Ready>
bool spin_until(Ready ready, bool yields) {
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::microseconds(300);
    while (!ready()) {
        if (std::chrono::steady_clock::now() > deadline) return false;
        if (yields) std::this_thread::yield();
    }
    return true;
}

}  // namespace

Job::Job(unsigned threads, std::function<void(double)> poll)
    : threads_(std::max(threads, 1u)), poll_(std::move(poll)) {}

Job::~Job() {
    {
        std::lock_guard lock(mutex_);
        body_ = nullptr;
        round_++;
    }
    changed_.notify_all();
    for (std::thread& worker : workers_) worker.join();
}

void Job::advance(double work) {
    for (double done = done_; work != 0 && !done_.compare_exchange_weak(done, done + work);) {
    }
    if (cancelled_) throw Cancelled();
    if (!poll_ || std::this_thread::get_id() != owner_ || Clock::now() - last_poll_ < kPollInterval) return;
    last_poll_ = Clock::now();
    poll_(total_ > 0 ? std::min(done_ / total_, 1.0) : 0);
}

void Job::share(size_t tasks, std::function<void(size_t, unsigned)> body) {
    start_workers();
    {
        std::lock_guard lock(mutex_);
        parallel_ = true;
        body_ = std::move(body);
        tasks_ = tasks;
        next_task_ = 0;
        open_ = true;
        round_++;
    }
    changed_.notify_all();
    take_tasks(0);
    {
        std::lock_guard lock(mutex_);
        open_ = false;
    }
    const auto all_back = [&] { return working_ == 0; };
    for (bool back = spin_until(all_back, false); !back;) {
        try {
            advance();
        } catch (...) {
            fail();
        }
        std::unique_lock lock(mutex_);
        back = changed_.wait_for(lock, kPollInterval, all_back);
    }
    parallel_ = false;
    if (failure_) std::rethrow_exception(failure_);
}

void Job::start_workers() {
    if (round_ > 0) return;
    try {
        for (unsigned worker = 1; worker < threads_; worker++)
            workers_.emplace_back(&Job::serve, this, worker);
    } catch (const std::system_error&) {
        // The system allows no more threads. Results do not depend on their number, so fewer will do.
    }
}

void Job::serve(unsigned worker) {
    for (size_t served = 0;;) {
        const auto called = [&] { return round_ != served; };
        spin_until(called, true);
        std::unique_lock lock(mutex_);
        changed_.wait(lock, called);
        if (!body_) return;
        served = round_;
        if (!open_) continue;
        working_++;
        lock.unlock();
        take_tasks(worker);
        lock.lock();
        if (--working_ == 0) changed_.notify_all();
    }
}

void Job::take_tasks(unsigned worker) {
    try {
        for (size_t task; !cancelled_ && (task = next_task_++) < tasks_;) body_(task, worker);
    } catch (...) {
        fail();
    }
}

void Job::fail() {
    std::lock_guard lock(mutex_);
    if (!failure_) failure_ = std::current_exception();
    cancelled_ = true;
}

}  // namespace cliff
