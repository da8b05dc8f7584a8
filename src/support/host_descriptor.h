#pragma once

#include <unistd.h>

#include <utility>

namespace turbo86 {

/// A host file descriptor, closed on destruction.
class HostDescriptor {
public:
    HostDescriptor() = default;
    explicit HostDescriptor(int number) : number_(number) {}
    HostDescriptor(HostDescriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
    HostDescriptor& operator=(HostDescriptor&& other) noexcept {
        std::swap(number_, other.number_);
        return *this;
    }
    ~HostDescriptor() {
        if (is_open()) ::close(number_);
    }

    int get() const { return number_; }
    /// Leaves the closing to the caller.
    int release() { return std::exchange(number_, -1); }
    bool is_open() const { return number_ >= 0; }

private:
    int number_ = -1;
};

}  // namespace turbo86
