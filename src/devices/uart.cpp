#include "devices/uart.h"

#include <utility>

namespace turbo86 {
namespace {

namespace uart_enable {
constexpr u8 kReceived = 0x01;
constexpr u8 kTransmitterEmpty = 0x02;
constexpr u8 kLineStatus = 0x04;
constexpr u8 kModemStatus = 0x08;
}  // namespace uart_enable

namespace uart_cause {
constexpr u8 kModemStatus = 0x00;
constexpr u8 kNone = 0x01;
constexpr u8 kTransmitterEmpty = 0x02;
constexpr u8 kReceived = 0x04;
constexpr u8 kLineStatus = 0x06;
constexpr u8 kReceiveTimeout = 0x0C;
constexpr u8 kFifosEnabled = 0xC0;
}  // namespace uart_cause

namespace modem {
constexpr u8 kTerminalReady = 0x01;
constexpr u8 kRequestToSend = 0x02;
constexpr u8 kOut1 = 0x04;
constexpr u8 kOut2 = 0x08;  // On a PC it connects the IRQ line.
constexpr u8 kClearToSend = 0x10;
constexpr u8 kSetReady = 0x20;
constexpr u8 kRing = 0x40;
constexpr u8 kCarrier = 0x80;
}  // namespace modem

}  // namespace

Uart::Uart(Bus& bus, u16 first_port, unsigned irq) : bus_(bus), irq_(irq) {
    bus.ports.attach(first_port, 8, *this);
}

void Uart::receive(u8 byte) {
    constexpr std::size_t kFifoSize = 16;
    if (received_.size() < (has_fifos() ? kFifoSize : 1)) {
        received_.push_back(byte);
    } else {
        overrun_ = true;
        if (!has_fifos()) received_.back() = byte;
    }
    update_irq();
}

u8 Uart::modem_inputs() const {
    using namespace modem;
    if (!loops_back()) return kClearToSend | kSetReady | kCarrier;
    const auto wire = [this](u8 from, u8 to) { return (modem_control_ & from) != 0 ? to : 0; };
    return wire(kRequestToSend, kClearToSend) | wire(kTerminalReady, kSetReady) |
           wire(kOut1, kRing) | wire(kOut2, kCarrier);
}

u8 Uart::interrupt_cause() const {
    const auto enabled = [this](u8 bit) { return (interrupt_enable_ & bit) != 0; };
    if (enabled(uart_enable::kLineStatus) && overrun_) return uart_cause::kLineStatus;
    if (enabled(uart_enable::kReceived) && !received_.empty()) {
        constexpr std::array<u8, 4> kTriggerLevels{1, 4, 8, 14};
        const bool triggered = received_.size() >= kTriggerLevels[fifo_control_ >> 6];
        return triggered ? uart_cause::kReceived : uart_cause::kReceiveTimeout;
    }
    if (enabled(uart_enable::kTransmitterEmpty) && transmitter_interrupt_) {
        return uart_cause::kTransmitterEmpty;
    }
    if (enabled(uart_enable::kModemStatus) && modem_changes_ != 0) return uart_cause::kModemStatus;
    return uart_cause::kNone;
}

void Uart::update_irq() {
    const bool connected = (modem_control_ & modem::kOut2) != 0 && !loops_back();
    bus_.set_irq(irq_, connected && interrupt_cause() != uart_cause::kNone);
}

void Uart::transmit(u8 byte) {
    transmitter_interrupt_ = false;
    update_irq();  // The line drops first, so that the empty transmitter makes a new edge.
    if (loops_back()) {
        receive(byte);
    } else if (on_transmit) {
        on_transmit(byte);
    }
    transmitter_interrupt_ = true;
}

void Uart::write_modem_control(u8 value) {
    const u8 before = modem_inputs();
    modem_control_ = value & 0x1F;
    const u8 after = modem_inputs();
    const u8 changes =
        (before ^ after) & ~(after & modem::kRing);  // Only the end of a ring counts.
    modem_changes_ |= changes >> 4;
}

u8 Uart::read_register(Register index) {
    constexpr u8 kOverrun = 0x02;
    constexpr u8 kTransmitterIdle = 0x60;
    switch (index) {
        case Data:
            if (received_.empty()) return last_received_;
            last_received_ = received_.front();
            received_.erase(received_.begin());
            return last_received_;
        case InterruptEnable: return interrupt_enable_;
        case InterruptCause: {
            const u8 cause = interrupt_cause();
            if (cause == uart_cause::kTransmitterEmpty) transmitter_interrupt_ = false;
            return cause | (has_fifos() ? uart_cause::kFifosEnabled : 0);
        }
        case LineControl: return line_control_;
        case ModemControl: return modem_control_;
        case LineStatus:
            return kTransmitterIdle | (received_.empty() ? 0 : kDataReady) |
                   (std::exchange(overrun_, false) ? kOverrun : 0);
        case ModemStatus: return modem_inputs() | std::exchange(modem_changes_, 0);
        default: return scratch_;
    }
}

u8 Uart::read_port(u16 port) {
    const auto index = static_cast<Register>(port % 8);
    if (index < divisor_.size() && (line_control_ & kDivisorAccess) != 0) return divisor_[index];
    const u8 value = read_register(index);
    update_irq();
    return value;
}

void Uart::write_port(u16 port, u8 value) {
    constexpr u8 kClearReceiver = 0x02;
    const auto index = static_cast<Register>(port % 8);
    if (index < divisor_.size() && (line_control_ & kDivisorAccess) != 0) {
        divisor_[index] = value;
        return;
    }
    switch (index) {
        case Data: transmit(value); break;
        case InterruptEnable:
            transmitter_interrupt_ |=
                (value & ~interrupt_enable_ & uart_enable::kTransmitterEmpty) != 0;
            interrupt_enable_ = value & 0x0F;
            break;
        case InterruptCause:
            if (((value ^ fifo_control_) & 1) != 0 || (value & kClearReceiver) != 0)
                received_.clear();
            fifo_control_ = (value & 1) != 0 ? value : 0;
            break;
        case LineControl: line_control_ = value; break;
        case ModemControl: write_modem_control(value); break;
        case Scratch: scratch_ = value; break;
        default: break;
    }
    update_irq();
}

}  // namespace turbo86
