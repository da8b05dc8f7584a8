// INT 14h for the serial port, and INT 17h for the printer that is not there.

#include "bios/context.h"

namespace turbo86::bios {
namespace {

constexpr u8 kSerialTimeout = 0x80;

/// The port that DX names.
class SerialPort {
public:
    explicit SerialPort(BiosContext& bios)
        : ports_(bios.bus.ports),
          base_(bios.guest.dx() < 4 ? bios.data.get(bda::kSerialPorts[bios.guest.dx()]) : 0) {}

    bool exists() const { return base_ != 0; }
    u8 read(Uart::Register index) const { return ports_.in(base_ + index, 1); }
    void write(Uart::Register index, u8 value) const { ports_.out(base_ + index, 1, value); }

private:
    Ports& ports_;
    u16 base_;
};

void get_serial_status(BiosContext& bios) {
    const SerialPort port(bios);
    bios.guest.ah() = port.read(Uart::LineStatus);
    bios.guest.al() = port.read(Uart::ModemStatus);
}

void set_up_serial(BiosContext& bios) {
    constexpr std::array<u16, 8> kBaudRates{110, 150, 300, 600, 1200, 2400, 4800, 9600};
    const SerialPort port(bios);
    const u16 divisor = 115'200 / kBaudRates[bios.guest.al() >> 5];
    port.write(Uart::LineControl, Uart::kDivisorAccess);
    port.write(Uart::Data, divisor);
    port.write(Uart::InterruptEnable, divisor >> 8);
    port.write(Uart::LineControl, bios.guest.al() & 0x1F);
    port.write(Uart::InterruptEnable, 0);
    get_serial_status(bios);
}

void send_serial(BiosContext& bios) {
    const SerialPort port(bios);
    port.write(Uart::Data, bios.guest.al());
    bios.idle_detector.note_work();
    bios.guest.ah() = port.read(Uart::LineStatus);
}

void receive_serial(BiosContext& bios) {
    constexpr u8 kErrors = 0x1E;
    const SerialPort port(bios);
    const u8 status = port.read(Uart::LineStatus);
    const bool ready = (status & Uart::kDataReady) != 0;
    bios.guest.ah() = ready ? status & kErrors : kSerialTimeout;
    if (ready) bios.guest.al() = port.read(Uart::Data);
}

constexpr BiosCall kSerialCalls[] = {
    {0x00, set_up_serial}, {0x01, send_serial}, {0x02, receive_serial}, {0x03, get_serial_status}};

void serial_service(BiosContext& bios) {
    if (!SerialPort(bios).exists() || !dispatch(bios, kSerialCalls, bios.guest.ah())) {
        bios.guest.ah() = kSerialTimeout;
    }
}

void printer_service(BiosContext& bios) {
    constexpr u8 kPrint = 0x00;
    constexpr u8 kPrinterTimeout = 0x01;
    if (bios.guest.ah() == kPrint)
        bios.bus.notices.once("the guest tried to print, and has no printer");
    bios.guest.ah() = kPrinterTimeout;
}

}  // namespace

void add_port_services(BiosContext& bios) {
    bios.add_service(0x14, "INT 14h", serial_service);
    bios.add_service(0x17, "INT 17h", printer_service);
}

}  // namespace turbo86::bios
