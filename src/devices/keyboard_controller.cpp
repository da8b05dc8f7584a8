#include "devices/keyboard_controller.h"

#include <utility>

namespace turbo86 {
namespace {

constexpr unsigned kKeyboardIrq = 1;

namespace kbc_command {
constexpr u8 kReadRam = 0x20;
constexpr u8 kWriteRam = 0x60;
constexpr u8 kRamIndex = 0x1F;
constexpr u8 kSelfTest = 0xAA;
constexpr u8 kTestInterface = 0xAB;
constexpr u8 kDisableKeyboard = 0xAD;
constexpr u8 kEnableKeyboard = 0xAE;
constexpr u8 kReadInputPort = 0xC0;
constexpr u8 kReadOutputPort = 0xD0;
constexpr u8 kWriteOutputPort = 0xD1;
constexpr u8 kWriteKeyboardBuffer = 0xD2;
constexpr u8 kWriteMouseBuffer = 0xD3;
constexpr u8 kWriteMouse = 0xD4;
constexpr u8 kDisableA20 = 0xDD;
constexpr u8 kEnableA20 = 0xDF;
constexpr u8 kReadTestInputs = 0xE0;
constexpr u8 kPulseOutputs = 0xF0;
}  // namespace kbc_command

namespace kbc_setting {
constexpr u8 kIrqEnabled = 0x01;
constexpr u8 kSystemFlag = 0x04;
constexpr u8 kKeyboardDisabled = 0x10;
constexpr u8 kTranslate = 0x40;
}  // namespace kbc_setting

namespace kbc_output {
constexpr u8 kNotReset = 0x01;
constexpr u8 kA20 = 0x02;
constexpr u8 kIdleLines = 0xCC;
}  // namespace kbc_output

}  // namespace

KeyboardController::KeyboardController(Bus& bus, const Pic& pic)
    : bus_(bus), pic_(pic), transfer_timer_(bus.scheduler, [this] { transfer(); }) {
    command_byte() = kbc_setting::kIrqEnabled | kbc_setting::kSystemFlag | kbc_setting::kTranslate;
    bus.ports.attach(kData, 1, *this);
    bus.ports.attach(kCommand, 1, *this);
}

void KeyboardController::send_scan_code(u8 code) {
    keyboard_.press(code);
    schedule_transfer();
}

void KeyboardController::update_irq() {
    bus_.set_irq(kKeyboardIrq, output_full_ && (command_byte() & kbc_setting::kIrqEnabled) != 0);
}

void KeyboardController::put_output(u8 value) {
    output_ = value;
    output_full_ = true;
    update_irq();
}

void KeyboardController::schedule_transfer() {
    if (output_full_ || keyboard_.pending() == 0 || transfer_timer_.is_set()) return;
    transfer_timer_.set_after(kMillisecond);
}

void KeyboardController::transfer() {
    if (output_full_ || (command_byte() & kbc_setting::kKeyboardDisabled) != 0) return;
    // Chained INT 9 handlers each read port 60h and expect the same byte. On a real PC they are
    // done before the next arrives; here the host may have paused between them.
    constexpr unsigned kMaxDeferrals = 20;
    if (pic_.is_in_service(kKeyboardIrq) && ++deferrals_ < kMaxDeferrals) {
        return schedule_transfer();
    }
    deferrals_ = 0;
    if (const auto byte = keyboard_.take((command_byte() & kbc_setting::kTranslate) != 0)) {
        put_output(*byte);
    }
}

u8 KeyboardController::status() {
    constexpr u8 kOutputFull = 0x01;
    constexpr u8 kWasCommand = 0x08;
    constexpr u8 kUnlocked = 0x10;
    // A reply arrives at once, since a counted loop that waits for it gives up too soon on a CPU
    // this fast.
    if (keyboard_.has_reply() && !pic_.is_in_service(kKeyboardIrq)) transfer();
    return (output_full_ ? kOutputFull : 0) | (command_byte() & kbc_setting::kSystemFlag) |
           (last_write_was_command_ ? kWasCommand : 0) | kUnlocked;
}

void KeyboardController::run_command(u8 command) {
    using namespace kbc_command;
    awaiting_data_of_ = 0;
    if ((command & ~kRamIndex) == kReadRam) return put_output(ram_[command & kRamIndex]);
    if ((command & ~kRamIndex) == kWriteRam) awaiting_data_of_ = command;
    if (command >= kPulseOutputs && (command & kbc_output::kNotReset) == 0) bus_.cpu.pulse_reset();
    switch (command) {
        case kSelfTest: put_output(0x55); break;
        case kTestInterface:
        case kReadTestInputs: put_output(0); break;
        case kDisableKeyboard: command_byte() |= kbc_setting::kKeyboardDisabled; break;
        case kEnableKeyboard: command_byte() &= ~kbc_setting::kKeyboardDisabled; break;
        case kReadInputPort: put_output(0xBF); break;  // Unlocked, with a colour display.
        case kReadOutputPort:
            put_output(kbc_output::kIdleLines | kbc_output::kNotReset |
                       (bus_.memory.a20() ? kbc_output::kA20 : 0));
            break;
        case kWriteOutputPort:
        case kWriteKeyboardBuffer:
        case kWriteMouseBuffer:
        case kWriteMouse: awaiting_data_of_ = command; break;
        case kDisableA20:
        case kEnableA20: bus_.memory.set_a20(command == kEnableA20); break;
        default: break;
    }
}

void KeyboardController::write_data(u8 value) {
    using namespace kbc_command;
    const u8 command = std::exchange(awaiting_data_of_, 0);
    if (command == 0) {
        command_byte() &= ~kbc_setting::kKeyboardDisabled;
        keyboard_.write(value);
        transfer();
    } else if (command == kWriteOutputPort) {
        bus_.memory.set_a20((value & kbc_output::kA20) != 0);
        if ((value & kbc_output::kNotReset) == 0) bus_.cpu.pulse_reset();
    } else if (command == kWriteKeyboardBuffer) {
        put_output(value);
    } else if ((command & ~kRamIndex) == kWriteRam) {
        ram_[command & kRamIndex] = value;
        update_irq();
    }
}

u8 KeyboardController::read_port(u16 port) {
    if (port == kCommand) return status();
    output_full_ = false;
    update_irq();
    schedule_transfer();
    return output_;
}

void KeyboardController::write_port(u16 port, u8 value) {
    last_write_was_command_ = port == kCommand;
    if (port == kCommand) {
        run_command(value);
    } else {
        write_data(value);
    }
    schedule_transfer();
}

}  // namespace turbo86
