#pragma once

#include <utility>

#include "support/types.h"

namespace turbo86::dos {

/// The extended error codes, as 59h gives them.
enum class DosError : u16 {
    None = 0x00,
    InvalidFunction = 0x01,
    FileNotFound = 0x02,
    PathNotFound = 0x03,
    TooManyOpenFiles = 0x04,
    AccessDenied = 0x05,
    InvalidHandle = 0x06,
    ArenaTrashed = 0x07,
    NotEnoughMemory = 0x08,
    InvalidBlock = 0x09,
    BadEnvironment = 0x0A,
    BadFormat = 0x0B,
    InvalidAccess = 0x0C,
    InvalidData = 0x0D,
    InvalidDrive = 0x0F,
    CurrentDirectory = 0x10,
    NotSameDevice = 0x11,
    NoMoreFiles = 0x12,
    WriteProtected = 0x13,
    GeneralFailure = 0x1F,
    SharingViolation = 0x20,
    LockViolation = 0x21,
    SharingBufferFull = 0x24,
    DiskFull = 0x27,
    FileExists = 0x50,
    FailedByHandler = 0x53,
    NoLongNames = 0x7100,

    // The rest are not errors but other ways for a call to end, and the guest never sees them.
    MustWait = 0xFF00,  ///< Input has yet to come: make the call again.
    Break,              ///< The user has pressed Ctrl-C.
    Idle,               ///< The call is done, and the guest has nothing better to do.
    Transferred,        ///< Control has gone elsewhere, and the stack is not the caller's.
};

constexpr bool failed(DosError error) { return error != DosError::None; }

/// A value, or the reason why there is none. Failure is routine in DOS, so it is not thrown.
template <typename T>
class [[nodiscard]] Result {
public:
    Result(T value) : value_(std::move(value)) {}
    Result(DosError error) : error_(error) {}

    explicit operator bool() const { return !failed(error_); }
    DosError error() const { return error_; }
    T& operator*() { return value_; }
    const T& operator*() const { return value_; }
    T* operator->() { return &value_; }
    const T* operator->() const { return &value_; }

private:
    T value_{};
    DosError error_ = DosError::None;
};

}  // namespace turbo86::dos
