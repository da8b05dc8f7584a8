#pragma once

#include <memory>
#include <span>
#include <type_traits>

#include "support/huge_pages.h"

namespace turbo86::jit {

/// Memory for the records of translations, all of which die together when the cache is emptied.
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

    template <typename Container, typename T = typename Container::value_type>
    std::span<T> copy(const Container& from) {
        static_assert(std::is_trivially_destructible_v<T>);
        T* first = static_cast<T*>(take(from.size() * sizeof(T)));
        std::uninitialized_copy(from.begin(), from.end(), first);
        return {first, from.size()};
    }

    /// The caller stops here, which leaves room for the next unit and any table that it makes grow.
    bool is_half_used() const { return used_ > memory_.size() / 2; }
    void clear() { used_ = 0; }

private:
    void* take(std::size_t size);

    Mapping memory_;
    std::size_t used_ = 0;
};

}  // namespace turbo86::jit
