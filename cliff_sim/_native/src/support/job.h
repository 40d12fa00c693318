// One native call's threads, progress and cancellation.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

namespace cliff {

class Team;

// Workers start on first use and end with the job, unless the caller holds their Team. So nothing outlives a
// query or crosses a fork.
class Job {
  public:
    // `poll` gets the fraction done, on the creating thread, about 20 times a second. It cancels by throwing.
    explicit Job(unsigned threads = 1, std::function<void(double)> poll = {});

    unsigned threads() const { return threads_; }

    // The threads that a parallel_for would get now: one, inside another.
    unsigned idle_threads() const { return parallel_ ? 1 : threads_; }

    // Sets the amount of work, in any unit, that counts as all of it.
    void expect(double work) { total_ = work; }

    // Adds finished work, and throws if the job is cancelled. It reads the clock: call it from any thread,
    // every 10 µs to 100 ms.
    void advance(double work = 0);

    // Calls body(task, worker) for each task below `tasks`, with worker below idle_threads(). The first
    // exception cancels the rest and is rethrown.
    template <class Body>
    void parallel_for(size_t tasks, Body&& body) {
        if (tasks > 1 && idle_threads() > 1) return share(tasks, std::ref(body));
        for (size_t task = 0; task < tasks; task++) body(task, 0u);
    }

    // Calls body(first, end) for ranges that make up the numbers below `size`, each of which is a few
    // nanoseconds of work.
    template <class Body>
    void for_ranges(size_t size, Body&& body) {
        constexpr size_t kRange = 1 << 17;
        parallel_for((size + kRange - 1) / kRange, [&](size_t task, unsigned) {
            body(task * kRange, std::min(size, (task + 1) * kRange));
            if (task > 0) advance();
        });
    }

  private:
    using Clock = std::chrono::steady_clock;
    struct Cancelled {};

    void share(size_t tasks, std::function<void(size_t, unsigned)> body);
    void take_tasks(unsigned worker);
    void fail();

    const unsigned threads_;
    const std::function<void(double)> poll_;
    const std::thread::id owner_ = std::this_thread::get_id();
    Clock::time_point last_poll_ = Clock::now();
    double total_ = 0;
    std::atomic<double> done_ = 0;
    std::atomic<bool> cancelled_ = false;

    bool parallel_ = false;
    std::function<void(size_t, unsigned)> body_;
    size_t tasks_ = 0;
    std::atomic<size_t> next_task_ = 0;
    std::exception_ptr failure_;
    std::mutex mutex_;
    std::shared_ptr<Team> team_;
};

}  // namespace cliff
