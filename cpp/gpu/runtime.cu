#ifdef __HIPCC__
#include <hip/hip_runtime.h>
#define PGOP_API(name) hip##name
#define PGOP_API_NAME "HIP"
#else
#include <cuda_runtime.h>
#define PGOP_API(name) cuda##name
#define PGOP_API_NAME "CUDA"
#endif

#include <dlfcn.h>

#include <stdexcept>
#include <string>
#include <utility>

#include "runtime.h"

namespace pgop::gpu {
namespace {

// A destructor cannot throw, so a failure to free memory waits here for the next call.
thread_local PGOP_API(Error_t) failure_to_free = PGOP_API(Success);

void check(PGOP_API(Error_t) status, const std::string& action) {
  const auto earlier = std::exchange(failure_to_free, PGOP_API(Success));
  if (status == PGOP_API(Success) && earlier == PGOP_API(Success)) return;
  (void)PGOP_API(GetLastError)();  // or HOOMD's next check would report it again
  const bool now = status != PGOP_API(Success);
  throw std::runtime_error(PGOP_API_NAME " failed to " + (now ? action : "free memory") + ": " +
                           PGOP_API(GetErrorString)(now ? status : earlier));
}

}  // namespace

const char* runtime_name() { return PGOP_API_NAME; }

int device_count() {
  int count = 0;
  check(PGOP_API(GetDeviceCount)(&count), "find a device");
  return count;
}

int current_device() {
  int device = 0;
  check(PGOP_API(GetDevice)(&device), "find a device");
  return device;
}

bool device_in_use() {
#ifdef __HIPCC__
  return true;
#else
  if (current_device() != 0) return true;
  // Only the driver can tell without making a context. It is looked up, not linked, so that the
  // extension also loads on a machine without one.
  void* driver = dlopen("libcuda.so.1", RTLD_LAZY | RTLD_NOLOAD);
  if (!driver) return false;
  using GetState = int (*)(int device, unsigned* flags, int* active);
  const auto get_state = reinterpret_cast<GetState>(dlsym(driver, "cuDevicePrimaryCtxGetState"));
  int active = 0;
  unsigned flags = 0;
  const bool known = get_state && get_state(0, &flags, &active) == 0;
  dlclose(driver);
  return !known || active;
#endif
}

void use_device(int device) { check(PGOP_API(SetDevice)(device), "select a device"); }

int device_of(const void* address) {
#ifdef __HIPCC__
  hipPointerAttribute_t attributes{};
#else
  cudaPointerAttributes attributes{};
#endif
  check(PGOP_API(PointerGetAttributes)(&attributes, address), "locate an array");
  if (!attributes.devicePointer) throw std::invalid_argument("the array is not in device memory");
  return attributes.device;
}

void wait_for(std::uintptr_t stream) {
#ifdef __HIPCC__
  if (stream <= 2) stream = 0;  // 1 and 2 are CUDA's handles for its default streams
#endif
  check(stream ? PGOP_API(StreamSynchronize)(reinterpret_cast<PGOP_API(Stream_t)>(stream))
               : PGOP_API(DeviceSynchronize)(),
        "finish its work");
}

void* allocate(std::size_t bytes) {
  void* address = nullptr;
  check(PGOP_API(Malloc)(&address, bytes), "allocate " + std::to_string(bytes) + " bytes");
  return address;
}

void release(void* address) noexcept {
  const auto status = PGOP_API(Free)(address);
  if (status != PGOP_API(Success)) failure_to_free = status;
}

void fill(void* address, int byte, std::size_t bytes) {
  check(PGOP_API(Memset)(address, byte, bytes), "fill memory");
}

void copy(void* to, const void* from, std::size_t bytes) {
  check(PGOP_API(Memcpy)(to, from, bytes, PGOP_API(MemcpyDefault)), "copy memory");
}

void check_launch() { check(PGOP_API(GetLastError)(), "launch a kernel"); }

}  // namespace pgop::gpu
