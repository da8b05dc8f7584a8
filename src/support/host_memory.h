#pragma once

#include "support/types.h"

namespace turbo86 {

/// Whether `ulimit -v` is in force.
bool is_address_space_limited();
/// Whether `ulimit -v` leaves room for a further mapping of `size` bytes.
bool has_address_space(std::size_t size);

/// A range of host address space, unmapped on destruction. The factories throw Error.
class Mapping {
public:
    /// Readable and writable zeros, of which only the touched pages take memory.
    static Mapping zeroed(std::size_t size);
    /// Address space that traps on any access. `alignment` is a power of two.
    static Mapping reserved(std::size_t size, std::size_t alignment = kPageSize);
    /// Like reserved(), but below 2 GiB, where an instruction's displacement reaches it.
    static Mapping reserved_low(std::size_t size);

    Mapping() = default;
    Mapping(u8* data, std::size_t size) : data_(data), size_(size) {}
    Mapping(Mapping&& other) noexcept;
    Mapping& operator=(Mapping&& other) noexcept;
    ~Mapping();

    u8* data() const { return data_; }
    std::size_t size() const { return size_; }
    bool contains(const void* address) const {
        return reinterpret_cast<std::uintptr_t>(address) - reinterpret_cast<std::uintptr_t>(data_) <
               size_;
    }

private:
    u8* data_ = nullptr;
    std::size_t size_ = 0;
};

enum class Protection { None, Read, ReadWrite, ReadExecute };

enum class Prefault { No, Yes };

/// Memory that can be mapped at several addresses at once.
class SharedMemory {
public:
    SharedMemory(const char* name, std::size_t size);
    SharedMemory(const SharedMemory&) = delete;
    SharedMemory& operator=(const SharedMemory&) = delete;
    ~SharedMemory();

    /// Maps all of the memory, readable and writable, wherever the host likes.
    Mapping map() const;
    /// Replaces what is at `address`. False if the host has run out of mappings.
    bool map_at(u8* address, std::size_t size, std::size_t offset, Protection protection,
                Prefault prefault = Prefault::No) const;

private:
    int descriptor_ = -1;
    Mapping stand_in_;  // Anonymous shared memory, used where no memory file can be made.
    std::size_t size_;
};

/// protect() and return_to_reserved() return false if the host has run out of mappings.
bool protect(u8* address, std::size_t size, Protection protection);
bool return_to_reserved(u8* address, std::size_t size);

/// Takes the first-touch faults of a writable range in one call, which is several times cheaper.
void prefault(u8* address, std::size_t size);

}  // namespace turbo86
