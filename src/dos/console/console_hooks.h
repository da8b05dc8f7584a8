#pragma once

#include <string>
#include <vector>

#include "dos/console.h"
#include "dos/kernel/views.h"
#include "services/service_rom.h"

namespace turbo86::dos {

/// Sends the CON device's work through INT 29h, 10h and 16h while a program has hooked them, as
/// the console driver of MS-DOS always does. Unhooked, the console is served in C++ alone.
///
/// A service cannot call guest code in the middle of its work. So its output is queued, and a poll
/// of the keyboard becomes a request. When the service returns, serve() has the guest call the
/// hooks, and then runs the service again if it was waiting for an answer.
class ConsoleHooks {
public:
    /// Takes INT 29h. The vectors of INT 10h and 16h must still be those of the BIOS.
    ConsoleHooks(Guest& guest, ServiceRom& rom, GuestField<u8> in_dos, Console& console);
    ConsoleHooks(const ConsoleHooks&) = delete;
    ConsoleHooks& operator=(const ConsoleHooks&) = delete;

    void set_console(Console& console) { console_ = &console; }

    /// Runs a service that may use the console. Call it from the service's hypercall.
    template <typename Service>
    ServiceResult serve(const Service& service) {
        const FarPointer hypercall = guest_.far(Cs, guest_.state().eip - 1);
        const ServiceResult result = service();
        answer_ = Answer::None;
        return has_work() && result != ServiceResult::Exit ? call_hooks(result, hypercall) : result;
    }
    /// Whether a hook must be called before the current service can go on or wait.
    bool has_work() const { return !is_calling_ && (!output_.empty() || has_request()); }
    /// Whether the last poll has given Empty only because INT 16h is still to be asked.
    bool has_request() const { return !is_calling_ && request_ != Request::None; }
    /// Writes the queued output directly. A process that ends may take its hooks with it.
    void abandon_calls();

    bool intercepts_output();
    void queue_output(Channel channel, std::string_view text);

    bool intercepts_input();
    InputState poll(InputNeed need);
    /// Whether front() and drop() have a key from INT 16h to work on.
    bool has_key() const { return !is_calling_ && (!typed_.empty() || answer_ == Answer::Key); }
    u8 front() const { return typed_.empty() ? peeked_ : typed_.front(); }
    void drop() { typed_.erase(0, 1); }
    void discard_typed();

private:
    enum class Request : u8 { None, Peek, Read, Discard };
    /// The answer of INT 16h. It is valid for one run of the service that asked.
    enum class Answer : u8 { None, NoKey, Key };
    /// The call of INT 16h from which the guest comes back next.
    enum class KeyCall : u8 { None, Status, Read };

    struct QueuedByte {
        Channel channel;
        u8 value;
    };

    ServiceResult call_hooks(ServiceResult result, FarPointer hypercall);
    void take_step();
    void call_keyboard(KeyCall call);
    void take_status();
    void take_key();
    void serve_fast_output();
    void finish_fast_output();

    Guest& guest_;
    GuestField<u8> in_dos_;
    Console* console_;
    FarPointer bios_video_;
    FarPointer bios_keyboard_;
    FarPointer fast_output_;
    FarPointer after_teletype_;
    FarPointer step_;

    bool is_calling_ = false;  // The guest is in a hook, whose own use of DOS goes round the hooks.
    u8 in_dos_before_ = 0;
    std::vector<QueuedByte> output_;
    std::size_t sent_ = 0;  // How much of output_ has been sent.
    Channel channel_ = Channel::Output;
    Request request_ = Request::None;
    Answer answer_ = Answer::None;
    KeyCall key_call_ = KeyCall::None;
    bool has_moved_key_ = false;  // The last question to INT 16h came with a key from a stream.
    unsigned keys_dropped_ = 0;
    u8 peeked_ = 0;
    std::string typed_;  // A character, or a zero and a scan code.
};

}  // namespace turbo86::dos
