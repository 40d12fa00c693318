#include "support/job.h"

#include <algorithm>
#include <utility>

#include "support/team.h"

namespace cliff {

Job::Job(unsigned threads, std::function<void(double)> poll)
    : threads_(std::max(threads, 1u)), poll_(std::move(poll)) {}

void Job::advance(double work) {
    for (double done = done_; work != 0 && !done_.compare_exchange_weak(done, done + work);) {
    }
    if (cancelled_) throw Cancelled();
    if (!poll_ || std::this_thread::get_id() != owner_ || Clock::now() - last_poll_ < Team::kPollInterval)
        return;
    last_poll_ = Clock::now();
    poll_(total_ > 0 ? std::min(done_ / total_, 1.0) : 0);
}

void Job::share(size_t tasks, std::function<void(size_t, unsigned)> body) {
    if (!team_) team_ = Team::of_this_thread();
    parallel_ = true;
    body_ = std::move(body);
    tasks_ = tasks;
    next_task_ = 0;
    const auto waiting = [this] {
        try {
            advance();
        } catch (...) {
            fail();
        }
    };
    team_->run(threads_, [this](unsigned worker) { take_tasks(worker); }, waiting);
    parallel_ = false;
    if (failure_) std::rethrow_exception(failure_);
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
