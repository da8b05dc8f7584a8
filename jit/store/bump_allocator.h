#pragma once

#include <memory>
#include <span>
#include <type_traits>

#include "support/huge_pages.h"

namespace turbo86::jit {

/// Memory for images and the records of units, which are freed together rather than one by one.
/// On a short run the heap would spend more time on first touches than the JIT on translating.
class BumpAllocator {
public:
    explicit BumpAllocator(std::size_t size) : memory_(zeroed_in_huge_pages(size)) {}

    template <typename T>
    std::span<T> make(std::size_t count) {
        static_assert(std::is_trivially_destructible_v<T>);
        T* first = static_cast<T*>(take(count * sizeof(T)));
        std::uninitialized_value_construct_n(first, count);
        return {first, count};
    }

    std::span<u8> uninitialized(std::size_t size) { return {static_cast<u8*>(take(size)), size}; }

    template <typename Container, typename T = typename Container::value_type>
    std::span<T> copy(const Container& from) {
        static_assert(std::is_trivially_copyable_v<T>);
        T* first = static_cast<T*>(take(from.size() * sizeof(T)));
        if (!from.empty()) std::memcpy(first, from.data(), from.size() * sizeof(T));
        return {first, from.size()};
    }

    /// The caller stops here, which leaves room for the next unit and any table that it makes grow.
    bool is_half_used() const { return used_ > memory_.size() / 2; }
    /// True if this much can be taken while an eighth of the memory stays free.
    bool has_room_for(std::size_t size) const { return used_ + size <= memory_.size() / 8 * 7; }

    std::size_t used() const { return used_; }
    /// Frees all that was taken since used() had this value.
    void rewind(std::size_t used) { used_ = used; }
    void clear() { rewind(0); }

private:
    void* take(std::size_t size);

    Mapping memory_;
    std::size_t used_ = 0;
};

}  // namespace turbo86::jit
