#include "check.h"
#include <atomic>
#include <barrier>
#include <filesystem>
#include <future>
#include <latch>
#include <semaphore>
#include <stdexcept>
#include <thread>
#include <vector>

using namespace std::chrono_literals;

static void futures_and_exceptions() {
  auto answer = std::async(std::launch::async, [] { return 42; });
  auto failure = std::async(std::launch::async, [] { throw std::runtime_error("thrown"); });
  std::promise<void> never;
  CHECK(answer.get() == 42 && never.get_future().wait_for(1ms) == std::future_status::timeout);
  std::string caught;
  try {
    failure.get();
  } catch (const std::exception &error) {
    caught = error.what();
  }
  CHECK(caught == "thrown");
}

static void latches_and_barriers() {
  int phases = 0;
  std::latch done(3);
  std::barrier barrier(3, [&]() noexcept { phases++; });
  std::vector<std::jthread> threads;
  for (int i = 0; i < 3; i++) {
    threads.emplace_back([&] {
      for (int phase = 0; phase < 4; phase++) barrier.arrive_and_wait();
      done.count_down();
    });
  }
  done.wait();
  CHECK(phases == 4);
}

static void atomic_waits() {
  std::atomic<int> stage = 0;
  std::binary_semaphore empty(0);
  std::jthread worker([&](std::stop_token stop) {
    stage.wait(0);
    stage = 2;
    stage.notify_one();
    while (!stop.stop_requested()) std::this_thread::sleep_for(1ms);
  });
  CHECK(!empty.try_acquire_for(1ms));
  stage = 1;
  stage.notify_all();
  stage.wait(1);
  CHECK(stage == 2);
}

static void file_system() {
  namespace fs = std::filesystem;
  fs::create_directories("tree/branch");
  close(create("tree/branch/leaf", "green"));
  fs::copy("tree", "copy", fs::copy_options::recursive);
  CHECK(fs::file_size(fs::canonical("copy/branch/leaf")) == 5 && fs::remove_all("copy") == 3);
}

int main() {
  CASE(futures_and_exceptions);
  CASE(latches_and_barriers);
  CASE(atomic_waits);
  CASE(file_system);
}
