#include "dos/console/console_hooks.h"

#include <utility>

#include "dos/process/processes.h"
#include "services/opcodes.h"

namespace turbo86::dos {
namespace {

constexpr u8 kVideoVector = 0x10;
constexpr u8 kKeyboardVector = 0x16;
constexpr u8 kFastOutputVector = 0x29;
/// A hook that always has a key must not keep a flush going for ever.
constexpr unsigned kMaxDroppedKeys = 256;

/// The character that DOS makes of a key from INT 16h, which is 0 if the scan code is to follow.
u8 character_of(u16 key) {
    constexpr u8 kGreyKey = 0xE0;
    return (key & 0xFF) == kGreyKey && key > 0xFF ? 0 : key & 0xFF;
}

}  // namespace

ConsoleHooks::ConsoleHooks(Guest& guest, ServiceRom& rom, GuestField<u8> in_dos, Console& console)
    : guest_(guest),
      in_dos_(in_dos),
      console_(&console),
      bios_video_(guest.vector(kVideoVector)),
      bios_keyboard_(guest.vector(kKeyboardVector)) {
    const auto add_stub = [&](const char* name, void (ConsoleHooks::*handler)()) {
        return rom.add_interrupt_stub(name, [this, handler] {
            (this->*handler)();
            return ServiceResult::Done;
        });
    };
    fast_output_ = add_stub("INT 29h", &ConsoleHooks::serve_fast_output);
    after_teletype_ = add_stub("INT 29h", &ConsoleHooks::finish_fast_output);
    step_ = rom.add_code({op::kSti});
    add_stub("CON", &ConsoleHooks::take_step);
    guest.set_vector(kFastOutputVector, fast_output_);
}

bool ConsoleHooks::intercepts_output() {
    return !is_calling_ && (guest_.vector(kVideoVector) != bios_video_ ||
                            guest_.vector(kFastOutputVector) != fast_output_);
}

bool ConsoleHooks::intercepts_input() {
    return !is_calling_ && (!typed_.empty() || guest_.vector(kKeyboardVector) != bios_keyboard_);
}

void ConsoleHooks::queue_output(Channel channel, std::string_view text) {
    for (const char c : text) output_.push_back({channel, static_cast<u8>(c)});
}

InputState ConsoleHooks::poll(InputNeed need) {
    if (!typed_.empty() || (answer_ == Answer::Key && !may_wait(need))) return InputState::Ready;
    const bool had_moved_key = std::exchange(has_moved_key_, false);
    if (answer_ == Answer::NoKey) {
        if (had_moved_key) return InputState::Empty;  // The hook holds the key back.
        // A wait for a pipe would block, and the hook may yet come up with a key of its own.
        const bool waits = may_wait(need) && console_->kind(Channel::Input) != ChannelKind::Stream;
        const InputState state = console_->poll(waits ? need : InputNeed::Glance);
        if (state != InputState::Ready) return state;
        has_moved_key_ = console_->move_key_to_keyboard();
        if (!has_moved_key_) return InputState::Empty;
    }
    request_ = may_wait(need) ? Request::Read : Request::Peek;
    return InputState::Empty;
}

void ConsoleHooks::discard_typed() {
    typed_.clear();
    if (intercepts_input()) request_ = Request::Discard;
}

void ConsoleHooks::abandon_calls() {
    for (const QueuedByte& byte : std::span(output_).subspan(std::exchange(sent_, 0))) {
        console_->write(byte.channel, {&byte.value, 1});
    }
    output_.clear();
    request_ = Request::None;
    key_call_ = KeyCall::None;
    is_calling_ = false;
    console_->set_hooked_channel(std::nullopt);
}

/// Interrupts the guest where the service has left it, or at the hypercall if that is to run again.
ServiceResult ConsoleHooks::call_hooks(ServiceResult result, FarPointer hypercall) {
    const FarPointer next =
        result == ServiceResult::Wait ? hypercall : guest_.far(Cs, guest_.state().eip);
    guest_.push(guest_.state().eflags);
    guest_.call_far(step_, next);
    push_registers(guest_);
    is_calling_ = true;
    keys_dropped_ = 0;
    in_dos_before_ = in_dos_;
    in_dos_ = 1;
    return ServiceResult::Done;
}

/// Each hook returns here. The output goes first, so that a prompt shows before a key is read.
void ConsoleHooks::take_step() {
    const KeyCall returned = std::exchange(key_call_, KeyCall::None);
    if (returned == KeyCall::Status) take_status();
    if (returned == KeyCall::Read) take_key();
    if (key_call_ != KeyCall::None) return;

    if (sent_ < output_.size()) {
        console_->set_hooked_channel(channel_ = output_[sent_].channel);
        guest_.al() = output_[sent_++].value;
        return guest_.call_interrupt(kFastOutputVector, step_);
    }
    if (request_ != Request::None) return call_keyboard(KeyCall::Status);
    abandon_calls();
    in_dos_ = in_dos_before_;
    pop_registers(guest_);
}

void ConsoleHooks::call_keyboard(KeyCall call) {
    constexpr u32 kBiosKeyboardMode = 0x496;
    constexpr u8 kEnhanced = 0x10;  // Both the bit in that byte and the step to the newer calls.
    const u8 function = call == KeyCall::Status ? 0x01 : 0x00;
    guest_.ax() = (function | (guest_.read<u8>(kBiosKeyboardMode) & kEnhanced)) << 8;
    key_call_ = call;
    console_->set_hooked_channel(Channel::Output);
    guest_.call_interrupt(kKeyboardVector, step_);
}

void ConsoleHooks::take_status() {
    if (guest_.state().has_flag(flag::kZero) || keys_dropped_ == kMaxDroppedKeys) {
        answer_ = request_ == Request::Discard ? Answer::None : Answer::NoKey;
    } else if (request_ == Request::Peek && guest_.ax() != 0) {
        answer_ = Answer::Key;
        // A reader of keys would try to drop a line feed that follows Enter.
        peeked_ = guest_.al() == '\n' ? '\r' : character_of(guest_.ax());
    } else {
        return call_keyboard(KeyCall::Read);
    }
    request_ = Request::None;
}

void ConsoleHooks::take_key() {
    // Ctrl-Break leaves a key of 0, which stands for nothing.
    if (request_ == Request::Discard || guest_.ax() == 0) {
        ++keys_dropped_;
        return;
    }
    typed_ = static_cast<char>(character_of(guest_.ax()));
    if (typed_.front() == 0) typed_ += static_cast<char>(guest_.ah());
    answer_ = Answer::None;
    request_ = Request::None;
}

/// The default handler of INT 29h, which writes the character in AL.
void ConsoleHooks::serve_fast_output() {
    constexpr u8 kTeletype = 0x0E;
    constexpr u16 kGreyOnFirstPage = 0x0007;
    const u8 character = guest_.al();
    const Channel channel = is_calling_ ? channel_ : Channel::Output;
    if (guest_.vector(kVideoVector) == bios_video_)
        return console_->write(channel, {&character, 1});
    push_registers(guest_);
    guest_.ah() = kTeletype;
    guest_.bx() = kGreyOnFirstPage;
    console_->set_hooked_channel(channel);
    guest_.call_interrupt(kVideoVector, after_teletype_);
}

void ConsoleHooks::finish_fast_output() {
    pop_registers(guest_);
    if (!is_calling_) console_->set_hooked_channel(std::nullopt);
}

}  // namespace turbo86::dos
