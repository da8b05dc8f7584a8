// The way into and out of INT 21h.
#include <fmt/core.h>

#include <algorithm>

#include "dos/calls/calls.h"

namespace turbo86::dos {
namespace {

constexpr u8 kDosVector = 0x21;
constexpr u8 kIdleVector = 0x28;
constexpr u8 kLongNameCalls = 0x71;
constexpr u16 kServerCall = 0x5D00;
constexpr u8 kFirstHandleCall = 0x3C;
constexpr u8 kLastHandleCall = 0x42;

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

/// Whether an error goes to INT 24h. As with SHARE, a conflict does so only for a file that is
/// opened in compatibility mode, as its program knows nothing of sharing.
bool is_critical(Kernel& kernel, DosError error, u8 function) {
    constexpr u8 kOpen = 0x3D;
    constexpr u8 kRead = 0x3F;
    constexpr u8 kWrite = 0x40;
    const auto is_compatible = [](u16 mode) {
        return (mode & open_mode::kSharingBits) == open_mode::kCompatible;
    };
    if (error == DosError::SharingViolation) {
        return function == kOpen && is_compatible(kernel.guest.al());
    }
    if (error == DosError::LockViolation && (function == kRead || function == kWrite)) {
        const OpenFile* const file = kernel.handles.file(kernel.guest.bx());
        return file != nullptr && is_compatible(file->mode);
    }
    return error == DosError::GeneralFailure;
}

/// Resident programs get their turn through INT 28h while DOS waits for a key.
ServiceResult wait_for_input(Kernel& kernel) {
    if (kernel.hooks.has_work()) return ServiceResult::Wait;
    kernel.swappable().in_dos() = 1;
    kernel.is_waiting = true;
    if (kernel.guest.vector(kIdleVector) == kernel.entries.default_idle_handler) {
        return ServiceResult::Wait;
    }
    kernel.guest.call_interrupt(kIdleVector, kernel.entries.after_idle_call);
    return ServiceResult::Done;
}

/// Resident programs also get their turn when 06h or 0Bh has found no key.
void call_idle_hook_after_poll(Kernel& kernel, u8 function) {
    constexpr u8 kDirectConsole = 0x06;
    constexpr u8 kCheckInput = 0x0B;
    Guest& guest = kernel.guest;
    const bool is_poll =
        function == kCheckInput || (function == kDirectConsole && guest.dl() == 0xFF);
    if (!is_poll || guest.al() != 0 ||
        guest.vector(kIdleVector) == kernel.entries.default_idle_handler ||
        kernel.swappable().in_dos() != 0) {
        return;
    }
    kernel.swappable().in_dos() = 1;
    guest.call_interrupt(kIdleVector, kernel.entries.after_idle_poll);
}

/// Call 5D00h makes another call, whose registers lie at DS:DX. They replace those of the caller.
void load_server_call(Guest& guest) {
    struct ParameterList {
        u16 ax, bx, cx, dx, si, di, ds, es;
    };
    const auto list = guest.read<ParameterList>(guest.far(Ds, guest.dx()).linear());
    guest.ax() = list.ax;
    guest.bx() = list.bx;
    guest.cx() = list.cx;
    return_pointer(guest, Ds, guest.dx(), {list.dx, list.ds});
    guest.si() = list.si;
    return_pointer(guest, Es, guest.di(), {list.di, list.es});
}

}  // namespace

void install_calls(Kernel& kernel) {
    for (const CallTable table :
         {character_calls(), country_calls(), directory_calls(), drive_calls(), fcb_calls(),
          handle_calls(), ioctl_calls(), long_name_calls(), process_calls(), system_calls()}) {
        for (const Call& call : table) kernel.calls[call.number] = &call;
    }
    kernel.entries.dos_call = kernel.rom.add_interrupt_stub("INT 21h", [&kernel] {
        return kernel.hooks.serve([&] { return serve_dos_call(kernel); });
    });
    kernel.guest.set_vector(kDosVector, kernel.entries.dos_call);
}

ServiceResult serve_dos_call(Kernel& kernel) {
    Guest& guest = kernel.guest;
    kernel.is_server_call = guest.ax() == kServerCall;
    if (kernel.is_server_call) load_server_call(guest);
    const u16 asked = guest.ax();
    const u8 function = guest.ah();
    if (std::exchange(kernel.is_waiting, false)) kernel.swappable().in_dos() = 0;
    // A handler of INT 24h may return straight to its program, whose next call then ends the error.
    if (failed(kernel.critical_error) && is_barred_in_handlers(function)) {
        kernel.swappable().in_critical_error() = 0;
    }
    if (function >= kFirstHandleCall && function <= kLastHandleCall)
        kernel.console.console().note_file_access();

    const Call* const call = kernel.calls[function];
    if (call == nullptr) {
        // This is how DOS answers the probes for networks, extenders and later versions.
        guest.al() = 0;
        return ServiceResult::Done;
    }
    const DosError error = take_break(kernel, function) ? DosError::Break : call->serve(kernel);
    kernel.is_server_call = false;
    if (kernel.hooks.has_request()) {
        // The call is made again once the hook of INT 16h has answered.
        guest.ax() = asked;
        return ServiceResult::Wait;
    }
    switch (error) {
        case DosError::None:
            if (call->reply == Reply::Carry) guest.set_returned_flag(flag::kCarry, false);
            if (call->reply == Reply::Status) guest.al() = 0;
            call_idle_hook_after_poll(kernel, function);
            break;
        case DosError::MustWait: return wait_for_input(kernel);
        case DosError::Idle:
            call_idle_hook_after_poll(kernel, function);
            return ServiceResult::Idle;
        case DosError::Break: raise_break(kernel); break;
        case DosError::Transferred: break;
        default:
            if (!is_critical(kernel, error, function) || !raise_critical_error(kernel, error)) {
                report_failure(kernel, error, call->reply);
            }
    }
    return ServiceResult::Done;
}

DosError serve_subfunction(Kernel& kernel, CallTable table, DosError otherwise) {
    const auto found = std::ranges::find(table, u8{kernel.guest.al()}, &Call::number);
    return found != table.end() ? found->serve(kernel) : otherwise;
}

void record_error(Kernel& kernel, DosError error) {
    const auto* const found = std::ranges::find(kErrorDetails, error, &ErrorDetail::error);
    const ErrorDetail detail =
        found != kErrorDetails.end()
            ? *found
            : ErrorDetail{error, ErrorClass::Application, ErrorAction::Abort, ErrorLocus::Unknown};
    const SwappableData data = kernel.swappable();
    data.error_code() = static_cast<u16>(error);
    data.error_class() = static_cast<u8>(detail.kind);
    data.error_action() = static_cast<u8>(detail.action);
    data.error_locus() = static_cast<u8>(detail.locus);
}

void report_failure(Kernel& kernel, DosError error, Reply reply) {
    Guest& guest = kernel.guest;
    record_error(kernel, error == DosError::NoLongNames ? DosError::InvalidFunction : error);
    if (reply == Reply::Status) guest.al() = 0xFF;
    if (reply != Reply::Carry) return;
    guest.ax() = static_cast<u16>(error_for_ax(error, guest.ah()));
    guest.set_returned_flag(flag::kCarry, true);
}

DosError unsupported(Kernel& kernel, std::string_view what) {
    kernel.notice(
        fmt::format("the program asks for {} (INT 21h, AX={:04X}h), which is not supported", what,
                    u16{kernel.guest.ax()}));
    return DosError::InvalidFunction;
}

Naming naming_of_call(Kernel& kernel) {
    return kernel.guest.ah() == kLongNameCalls ? Naming::Long : Naming::Short;
}

Result<Path> path_argument(Kernel& kernel, Seg segment, u16 offset) {
    const std::string text =
        read_text(kernel.guest, kernel.guest.far(segment, offset), kLongestPath);
    if (text.size() == kLongestPath) return DosError::PathNotFound;
    return kernel.files.resolve(text, naming_of_call(kernel));
}

void return_pointer(Guest& guest, Seg segment, Guest::Word offset, FarPointer to) {
    guest.set_segment(segment, to.segment);
    offset = to.offset;
}

}  // namespace turbo86::dos
