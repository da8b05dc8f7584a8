// What all families of calls share: reporting errors, and reading arguments.

#include "dos/calls/calls.h"

#include <fmt/core.h>

namespace turbo86::dos {
namespace {

constexpr u8 kLongNameCalls = 0x71;

enum class ErrorClass : u8 {
    OutOfResource = 1,
    Authorization = 3,
    Hardware = 5,
    Application = 7,
    NotFound,
    BadFormat,
    Locked,
    Media,
    AlreadyExists,
    Unknown,
};
enum class ErrorAction : u8 { DelayedRetry = 2, AskUser, Abort, Panic, Intervene = 7 };
enum class ErrorLocus : u8 { Unknown = 1, Disk, Memory = 5 };

struct ErrorDetail {
    DosError error;
    ErrorClass kind;
    ErrorAction action;
    ErrorLocus locus;
};

constexpr auto kErrorDetails = [] {
    using E = DosError;
    using C = ErrorClass;
    using A = ErrorAction;
    using L = ErrorLocus;
    return std::to_array<ErrorDetail>({
        {E::FileNotFound, C::NotFound, A::AskUser, L::Disk},
        {E::PathNotFound, C::NotFound, A::AskUser, L::Disk},
        {E::TooManyOpenFiles, C::OutOfResource, A::Abort, L::Unknown},
        {E::AccessDenied, C::Authorization, A::AskUser, L::Disk},
        {E::ArenaTrashed, C::Application, A::Panic, L::Memory},
        {E::NotEnoughMemory, C::OutOfResource, A::Abort, L::Memory},
        {E::InvalidBlock, C::Application, A::Abort, L::Memory},
        {E::BadEnvironment, C::Application, A::Abort, L::Memory},
        {E::BadFormat, C::BadFormat, A::AskUser, L::Unknown},
        {E::InvalidData, C::BadFormat, A::Abort, L::Unknown},
        {E::InvalidDrive, C::NotFound, A::AskUser, L::Disk},
        {E::CurrentDirectory, C::Authorization, A::AskUser, L::Disk},
        {E::NotSameDevice, C::Unknown, A::AskUser, L::Disk},
        {E::NoMoreFiles, C::NotFound, A::AskUser, L::Disk},
        {E::WriteProtected, C::Media, A::Intervene, L::Disk},
        {E::GeneralFailure, C::Hardware, A::Abort, L::Disk},
        {E::SharingViolation, C::Locked, A::DelayedRetry, L::Disk},
        {E::LockViolation, C::Locked, A::DelayedRetry, L::Disk},
        {E::SharingBufferFull, C::OutOfResource, A::Abort, L::Memory},
        {E::DiskFull, C::OutOfResource, A::Abort, L::Disk},
        {E::FileExists, C::AlreadyExists, A::AskUser, L::Disk},
        {E::FailedByHandler, C::Unknown, A::Abort, L::Unknown},
    });
}();

/// A call that DOS 2 had returns only the error codes of DOS 2. 59h then gives the real cause.
DosError error_for_ax(DosError error, u8 function) {
    constexpr u8 kFirstCallOfDos3 = 0x59;
    constexpr u8 kExtendedOpen = 0x6C;
    const bool opens_shared = function == kExtendedOpen && error == DosError::SharingViolation;
    if (error <= DosError::NoMoreFiles) return error;
    return function < kFirstCallOfDos3 || opens_shared || error == DosError::DiskFull
               ? DosError::AccessDenied
               : error;
}

}  // namespace

void record_error(const CallContext& context, DosError error) {
    const auto* const found = std::ranges::find(kErrorDetails, error, &ErrorDetail::error);
    const ErrorDetail detail =
        found != kErrorDetails.end()
            ? *found
            : ErrorDetail{error, ErrorClass::Application, ErrorAction::Abort, ErrorLocus::Unknown};
    const SwappableData data = context.swappable();
    data.error_code() = static_cast<u16>(error);
    data.error_class() = static_cast<u8>(detail.kind);
    data.error_action() = static_cast<u8>(detail.action);
    data.error_locus() = static_cast<u8>(detail.locus);
}

void report_failure(const CallContext& context, DosError error, Reply reply) {
    Guest& guest = context.guest;
    record_error(context, error == DosError::NoLongNames ? DosError::InvalidFunction : error);
    if (reply == Reply::Status) guest.al() = 0xFF;
    if (reply != Reply::Carry) return;
    guest.ax() = static_cast<u16>(error_for_ax(error, guest.ah()));
    guest.set_returned_flag(flag::kCarry, true);
}

DosError unsupported(const CallContext& context, std::string_view what) {
    context.notifier.once(
        fmt::format("the program asks for {} (INT 21h, AX={:04X}h), which is not supported", what,
                    u16{context.guest.ax()}));
    return DosError::InvalidFunction;
}

Naming naming_of_call(Guest& guest) {
    return guest.ah() == kLongNameCalls ? Naming::Long : Naming::Short;
}

Result<Path> path_argument(Guest& guest, FileSystem& files, Seg segment, u16 offset) {
    const std::string text = read_text(guest, guest.far(segment, offset), kMaxPathBytes);
    if (text.size() == kMaxPathBytes) return DosError::PathNotFound;
    return files.resolve(text, naming_of_call(guest));
}

void return_pointer(Guest& guest, Seg segment, Guest::Word offset, FarPointer to) {
    guest.set_segment(segment, to.segment);
    offset = to.offset;
}

}  // namespace turbo86::dos
