// The runtime of the tests' build: device memory is heap memory, which sanitizers can watch.
#include <cstring>
#include <new>

#include "runtime.h"

namespace pgop::gpu {

const char* runtime_name() { return "HOST"; }

int current_device() { return 0; }
void use_device(int) {}
int device_of(const void*) { return 0; }
void wait_for(std::uintptr_t) {}

// A device does not clear new memory either.
void* allocate(std::size_t bytes) { return std::memset(::operator new(bytes), 0x7b, bytes); }

void release(void* address) noexcept { ::operator delete(address); }
void fill(void* address, int byte, std::size_t bytes) { std::memset(address, byte, bytes); }
void copy(void* to, const void* from, std::size_t bytes) { std::memcpy(to, from, bytes); }
void check_launch() {}

}  // namespace pgop::gpu
