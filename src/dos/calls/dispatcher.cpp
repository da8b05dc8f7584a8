#include "dos/calls/dispatcher.h"

namespace turbo86::dos {
namespace {

constexpr u16 kServerCall = 0x5D00;
constexpr u8 kFirstHandleCall = 0x3C;
constexpr u8 kLastHandleCall = 0x42;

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

/// Whether an error goes to INT 24h. As with SHARE, a conflict does so only for a file that is
/// opened in compatibility mode, as its program knows nothing of sharing.
bool Dispatcher::is_critical(DosError error, u8 function) {
    constexpr u8 kOpen = 0x3D;
    constexpr u8 kRead = 0x3F;
    constexpr u8 kWrite = 0x40;
    const auto is_compatible = [](u16 mode) {
        return (mode & open_mode::kSharingBits) == open_mode::kCompatible;
    };
    if (error == DosError::SharingViolation) {
        return function == kOpen && is_compatible(guest_.al());
    }
    if (error == DosError::LockViolation && (function == kRead || function == kWrite)) {
        const OpenFile* const file = handles_.file(guest_.bx());
        return file != nullptr && is_compatible(file->mode);
    }
    return error == DosError::GeneralFailure;
}

ServiceResult Dispatcher::serve_dos_call() {
    call_.is_server_call = guest_.ax() == kServerCall;
    if (call_.is_server_call) load_server_call(guest_);
    const u16 asked = guest_.ax();
    const u8 function = guest_.ah();
    if (std::exchange(is_waiting_, false)) tables_.swappable().in_dos() = 0;
    // A handler of INT 24h may return straight to its program, whose next call then ends the error.
    if (failed(critical_error_) && is_barred_in_handlers(function)) {
        tables_.swappable().in_critical_error() = 0;
    }
    if (function >= kFirstHandleCall && function <= kLastHandleCall)
        console_.console().note_file_access();

    const Route* const call = route_of(function);
    if (call == nullptr) {
        // This is how DOS answers the probes for networks, extenders and later versions.
        guest_.al() = 0;
        return ServiceResult::Done;
    }
    const DosError error = ctrl_break_.interrupts_call(function) ? DosError::Break : call->serve();
    call_.is_server_call = false;
    if (hooks_.has_request()) {
        // The call is made again once the hook of INT 16h has answered.
        guest_.ax() = asked;
        return ServiceResult::Wait;
    }
    switch (error) {
        case DosError::None:
            if (call->reply == Reply::Carry) guest_.set_returned_flag(flag::kCarry, false);
            if (call->reply == Reply::Status) guest_.al() = 0;
            call_idle_hook_after_poll(function);
            break;
        case DosError::MustWait: return wait_for_input();
        case DosError::Idle: call_idle_hook_after_poll(function); return ServiceResult::Idle;
        case DosError::Break: raise_break(); break;
        case DosError::Transferred: break;
        default:
            if (!is_critical(error, function) || !raise_critical_error(error)) {
                report_failure(context_, error, call->reply);
            }
    }
    return ServiceResult::Done;
}

}  // namespace turbo86::dos
