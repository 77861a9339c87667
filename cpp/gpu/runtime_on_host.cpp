// The runtime of the tests' build. As on a device, the host cannot touch device memory: its pages
// are locked except during a launch, a copy or a fill.
#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>
#include <cstring>
#include <map>
#include <mutex>
#include <new>
#include <stdexcept>

#if __has_include(<sanitizer/asan_interface.h>)
#include <sanitizer/asan_interface.h>  // whose macros do nothing without the sanitizer
#else
#define ASAN_POISON_MEMORY_REGION(address, bytes) ((void)(address), (void)(bytes))
#define ASAN_UNPOISON_MEMORY_REGION(address, bytes) ((void)(address), (void)(bytes))
#endif

#include "runtime.h"

namespace pgop::gpu {
namespace {

constexpr int kDevices = 4;
constexpr int kUnclearedByte = 0x7b;  // a device does not clear new memory either

struct Block {
  std::size_t bytes;
  int device;
};

// Never destroyed, since buffers may be freed while the process exits.
auto& blocks = *new std::map<char*, Block>;
auto& one_user = *new std::recursive_mutex;
thread_local int current = 0;
bool first_device_used = false;

// A block is whole pages of its own, between two that are never opened.
const auto page = std::size_t(sysconf(_SC_PAGESIZE));
std::size_t in_pages(std::size_t bytes) { return (bytes + page - 1) / page * page; }

void protect(char* start, const Block& block, int access) {
  if (mprotect(start, in_pages(block.bytes), access) != 0) std::abort();
}

auto block_with(const void* address) {
  char* byte = static_cast<char*>(const_cast<void*>(address));
  auto found = blocks.upper_bound(byte);
  if (found == blocks.begin()) return blocks.end();
  --found;
  return byte < found->first + found->second.bytes ? found : blocks.end();
}

// Opens the block that holds `address`, if there is one, for as long as it lives.
class Opened {
 public:
  explicit Opened(const void* address) : block_(block_with(address)) {
    set(PROT_READ | PROT_WRITE);
  }
  ~Opened() { set(PROT_NONE); }

 private:
  void set(int access) {
    if (block_ != blocks.end()) protect(block_->first, block_->second, access);
  }

  std::lock_guard<std::recursive_mutex> lock_{one_user};
  std::map<char*, Block>::iterator block_;
};

void protect_current_device(int access) {
  for (const auto& [start, block] : blocks) {
    if (block.device == current) protect(start, block, access);
  }
}

}  // namespace

const char* runtime_name() { return "HOST"; }

int device_count() { return kDevices; }
int current_device() { return current; }
bool device_in_use() { return current != 0 || first_device_used; }

void use_device(int device) {
  if (device < 0 || device >= kDevices) throw std::runtime_error("HOST failed to select a device");
  current = device;
  first_device_used |= current == 0;
}

int device_of(const void* address) {
  const std::lock_guard lock(one_user);
  const auto block = block_with(address);
  if (block == blocks.end()) throw std::invalid_argument("the array is not in device memory");
  return block->second.device;
}

void wait_for(std::uintptr_t) {}

void* allocate(std::size_t bytes) {
  void* pages = mmap(nullptr, in_pages(bytes) + 2 * page, PROT_NONE, MAP_PRIVATE | MAP_ANON, -1, 0);
  if (pages == MAP_FAILED) throw std::bad_alloc();
  char* start = static_cast<char*>(pages) + page;
  const std::lock_guard lock(one_user);
  blocks[start] = {bytes, current};
  first_device_used |= current == 0;
  fill(start, kUnclearedByte, bytes);
  ASAN_POISON_MEMORY_REGION(start + bytes, in_pages(bytes) - bytes);
  return start;
}

void release(void* address) noexcept {
  const std::lock_guard lock(one_user);
  char* start = static_cast<char*>(address);
  const std::size_t bytes = in_pages(blocks.at(start).bytes);
  blocks.erase(start);
  ASAN_UNPOISON_MEMORY_REGION(start, bytes);
  munmap(start - page, bytes + 2 * page);
}

void fill(void* address, int byte, std::size_t bytes) {
  const Opened target(address);
  std::memset(address, byte, bytes);
}

void copy(void* to, const void* from, std::size_t bytes) {
  const Opened target(to), source(from);
  std::memcpy(to, from, bytes);
}

void check_launch() {}

DuringLaunch::DuringLaunch() {
  one_user.lock();
  protect_current_device(PROT_READ | PROT_WRITE);
}

DuringLaunch::~DuringLaunch() {
  protect_current_device(PROT_NONE);
  one_user.unlock();
}

}  // namespace pgop::gpu
