#include "support/team.h"

#include <algorithm>
#include <system_error>

#ifdef __linux__
#include <sched.h>
#endif

namespace cliff {
namespace {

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

unsigned usable_cores() {
#ifdef __linux__
    if (cpu_set_t allowed; sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
    return std::max(std::thread::hardware_concurrency(), 1u);
}

std::shared_ptr<Team> Team::of_this_thread() {
    thread_local std::weak_ptr<Team> held;
    std::shared_ptr<Team> team = held.lock();
    if (!team) held = team = std::make_shared<Team>();
    // A signal handler can start a job within another one.
    return team->work_ ? std::make_shared<Team>() : team;
}

Team::~Team() {
    {
        std::lock_guard lock(mutex_);
        ending_ = true;
        round_++;
    }
    changed_.notify_all();
    for (std::thread& worker : workers_) worker.join();
}

void Team::run(unsigned threads, const std::function<void(unsigned)>& work,
               const std::function<void()>& waiting) {
    start_workers(threads);
    {
        std::lock_guard lock(mutex_);
        work_ = &work, wanted_ = threads;
        round_++;
    }
    changed_.notify_all();
    work(0);
    {
        std::lock_guard lock(mutex_);
        wanted_ = 0;
    }
    const auto all_back = [&] { return working_ == 0; };
    for (bool back = spin_until(all_back, false); !back;) {
        waiting();
        std::unique_lock lock(mutex_);
        back = changed_.wait_for(lock, kPollInterval, all_back);
    }
    work_ = nullptr;
}

void Team::start_workers(unsigned threads) {
    try {
        for (unsigned worker = unsigned(workers_.size()) + 1; worker < threads; worker++)
            workers_.emplace_back(&Team::serve, this, worker, size_t(round_));
    } catch (const std::system_error&) {
        // The system allows no more threads. Results do not depend on their number, so fewer will do.
    }
}

void Team::serve(unsigned worker, size_t served) {
    for (;;) {
        const auto called = [&] { return round_ != served; };
        spin_until(called, true);
        std::unique_lock lock(mutex_);
        changed_.wait(lock, called);
        if (ending_) return;
        served = round_;
        if (worker >= wanted_) continue;
        working_++;
        lock.unlock();
        (*work_)(worker);
        lock.lock();
        if (--working_ == 0) changed_.notify_all();
    }
}

}  // namespace cliff
