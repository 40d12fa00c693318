// The threads that work beside one calling thread.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

namespace cliff {

// The cores that this thread may run on.
unsigned usable_cores();

// Its workers start on first use and end with it.
class Team {
  public:
    static constexpr std::chrono::milliseconds kPollInterval{50};

    // The calling thread's team while anything holds that, and otherwise a new one. Starting a worker can
    // take as long as a batch of shots does, so a loop of short jobs holds the team between them.
    static std::shared_ptr<Team> of_this_thread();

    ~Team();

    // Calls work(0) here, and work(worker) on each worker below `threads` that arrives before that returns.
    // Until those return, it calls `waiting` at the interval above. Neither may throw.
    void run(unsigned threads, const std::function<void(unsigned)>& work,
             const std::function<void()>& waiting);

  private:
    void start_workers(unsigned threads);
    void serve(unsigned worker, size_t served);

    const std::function<void(unsigned)>* work_ = nullptr;  // while a round runs
    unsigned wanted_ = 0;                                  // the workers below this may still join it
    bool ending_ = false;
    std::atomic<size_t> round_ = 0;  // advances to wake the workers
    std::atomic<size_t> working_ = 0;
    std::mutex mutex_;
    std::condition_variable changed_;
    std::vector<std::thread> workers_;
};

}  // namespace cliff
