#include "support/host_memory.h"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cerrno>
#include <string>
#include <utility>

#include "support/error.h"
#include "support/host_descriptor.h"
#include "support/huge_pages.h"

namespace turbo86 {
namespace {

constexpr int kSparse = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;

/// The JIT's reservations leave this much for the heap, thread stacks and libraries.
constexpr std::size_t kSpareAddressSpace = 96 * kMiB;
/// Only the JIT, which a run can do without, asks for this much at once.
constexpr std::size_t kOptionalMappingBytes = std::size_t{2048} * kMiB;

[[noreturn]] void refuse(std::size_t size) {
    const std::string cause = std::strerror(errno);
    throw Error("the host refused " + std::to_string((size + kMiB - 1) / kMiB) +
                " MiB of address space" +
                (is_address_space_limited() ? " (see ulimit -v)" : ": " + cause));
}

u8* map_anywhere(std::size_t size, int protection, int flags, int descriptor = -1) {
    const bool is_optional = size >= kOptionalMappingBytes || (flags & MAP_32BIT) != 0;
    if (is_optional && !has_address_space(size + kSpareAddressSpace)) refuse(size);
    void* address = mmap(nullptr, size, protection, flags, descriptor, 0);
    if (address == MAP_FAILED) refuse(size);
    return static_cast<u8*>(address);
}

/// Returns the descriptor, or -1 if the host has no memfd_create or `ulimit -f` forbids this size.
int create_memory_file(const char* name, std::size_t size) {
    if (rlimit limit{}; getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur < size) return -1;
    HostDescriptor file(memfd_create(name, MFD_CLOEXEC));
    if (!file.is_open() || ftruncate(file.get(), static_cast<off_t>(size)) != 0) return -1;
    return file.release();
}

int host_protection(Protection protection) {
    switch (protection) {
        case Protection::Read: return PROT_READ;
        case Protection::ReadWrite: return PROT_READ | PROT_WRITE;
        case Protection::ReadExecute: return PROT_READ | PROT_EXEC;
        default: return PROT_NONE;
    }
}

}  // namespace

bool is_address_space_limited() {
    rlimit limit{};
    return getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
}

bool has_address_space(std::size_t size) {
    if (!is_address_space_limited()) return true;
    void* const probe = mmap(nullptr, size, PROT_NONE, kSparse, -1, 0);
    return probe != MAP_FAILED && munmap(probe, size) == 0;
}

Mapping Mapping::zeroed(std::size_t size) {
    return {map_anywhere(size, PROT_READ | PROT_WRITE, kSparse), size};
}

Mapping Mapping::reserved(std::size_t size, std::size_t alignment) {
    const std::size_t slack = alignment - kPageSize;
    u8* start = map_anywhere(size + slack, PROT_NONE, kSparse);
    const std::size_t before = -reinterpret_cast<std::uintptr_t>(start) & (alignment - 1);
    if (before != 0) munmap(start, before);
    if (before != slack) munmap(start + before + size, slack - before);
    return {start + before, size};
}

Mapping Mapping::reserved_low(std::size_t size) {
    return {map_anywhere(size, PROT_NONE, kSparse | MAP_32BIT), size};
}

Mapping::Mapping(Mapping&& other) noexcept
    : data_(std::exchange(other.data_, nullptr)), size_(std::exchange(other.size_, 0)) {}

Mapping& Mapping::operator=(Mapping&& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    return *this;
}

Mapping::~Mapping() {
    if (data_ != nullptr) munmap(data_, size_);
}

SharedMemory::SharedMemory(const char* name, std::size_t size)
    : descriptor_(create_memory_file(name, size)), size_(size) {
    if (descriptor_ >= 0) return;
    constexpr int kShared = MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE;
    stand_in_ = {map_anywhere(size, PROT_READ | PROT_WRITE, kShared), size};
}

SharedMemory::~SharedMemory() {
    if (descriptor_ >= 0) close(descriptor_);
}

Mapping SharedMemory::map() const {
    if (descriptor_ < 0) {
        // With an old size of 0, mremap makes a second view.
        void* const view = mremap(stand_in_.data(), 0, size_, MREMAP_MAYMOVE);
        if (view == MAP_FAILED) refuse(size_);
        return {static_cast<u8*>(view), size_};
    }
    // The start is aligned so that make_huge_page() works on it.
    Mapping view = Mapping::reserved(size_, kHugePageSize);
    if (!map_at(view.data(), size_, 0, Protection::ReadWrite)) refuse(size_);
    return view;
}

bool SharedMemory::map_at(u8* address, std::size_t size, std::size_t offset, Protection protection,
                          Prefault prefault) const {
    if (descriptor_ < 0) {
        return mremap(stand_in_.data() + offset, 0, size, MREMAP_MAYMOVE | MREMAP_FIXED, address) ==
                   address &&
               protect(address, size, protection);
    }
    const int flags = MAP_SHARED | MAP_FIXED | (prefault == Prefault::Yes ? MAP_POPULATE : 0);
    return mmap(address, size, host_protection(protection), flags, descriptor_,
                static_cast<off_t>(offset)) != MAP_FAILED;
}

bool protect(u8* address, std::size_t size, Protection protection) {
    return mprotect(address, size, host_protection(protection)) == 0;
}

bool return_to_reserved(u8* address, std::size_t size) {
    return mmap(address, size, PROT_NONE, kSparse | MAP_FIXED, -1, 0) != MAP_FAILED;
}

void prefault(u8* address, std::size_t size) { madvise(address, size, MADV_POPULATE_WRITE); }

}  // namespace turbo86
