// The few calls that are made to CUDA or HIP, and device memory. Every failure throws.
//
// All work goes to the default stream, as HOOMD's does.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

namespace pgop::gpu {

// "CUDA", "HIP", or "HOST" for the tests' build, which runs the kernels on the CPU.
const char* runtime_name();

int device_count();
int current_device();
// False if the current device is known to be only the default, on which nothing has worked.
bool device_in_use();
void use_device(int device);
int device_of(const void* address);

// `stream` is as in __cuda_array_interface__, or 0 for all streams of the current device.
constexpr std::uintptr_t kDefaultStream = 1;
void wait_for(std::uintptr_t stream);

void* allocate(std::size_t bytes);
void release(void* address) noexcept;
void fill(void* address, int byte, std::size_t bytes);
void copy(void* to, const void* from, std::size_t bytes);
void check_launch();

// In the tests' build only: opens the current device's memory to the threads of a launch.
struct DuringLaunch {
  DuringLaunch();
  ~DuringLaunch();
};

// An array on the device. It has no subscript, so that host code cannot read it by mistake.
template <class T>
class Buffer {
 public:
  explicit Buffer(std::size_t size = 0)
      : size_(size), data_(size ? static_cast<T*>(allocate(size * sizeof(T))) : nullptr, release) {}

  Buffer(const T* host, std::size_t size) : Buffer(size) {
    if (size) copy(data(), host, size * sizeof(T));
  }

  T* data() const { return static_cast<T*>(data_.get()); }
  std::size_t size() const { return size_; }

  void fill_bytes(int byte) {
    if (size_) fill(data(), byte, size_ * sizeof(T));
  }

  void download(T* host, std::size_t first, std::size_t count) const {
    if (count) copy(host, data() + first, count * sizeof(T));
  }

  T download(std::size_t index) const {
    T value;
    download(&value, index, 1);
    return value;
  }

 private:
  std::size_t size_;
  std::unique_ptr<void, void (*)(void*)> data_;
};

}  // namespace pgop::gpu
