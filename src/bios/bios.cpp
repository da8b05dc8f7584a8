#include "bios/bios.h"

#include <algorithm>

#include "bios/context.h"
#include "bios/key_buffer.h"
#include "bios/video/screen.h"
#include "services/opcodes.h"

namespace turbo86 {
namespace bios {

BiosContext::BiosContext(Guest& the_guest, ServiceRom& the_rom, Board& the_board)
    : guest(the_guest),
      bus(the_guest.bus()),
      rom(the_rom),
      board(the_board),
      vga(the_board.vga),
      data(bus.memory),
      idle_detector(bus, the_guest.state()),
      video_rom(bus.memory),
      wait_timer(bus.scheduler, [this] { finish_wait(*this); }),
      bell_timer(bus.scheduler, [this] { silence_bell(*this); }) {}

FarPointer BiosContext::add_hypercall(const char* name, void (*handler)(BiosContext&)) {
    return rom.add_hypercall(name, [this, handler] {
        result = ServiceResult::Done;
        handler(*this);
        return result;
    });
}

void BiosContext::add_service(u8 vector, const char* name, void (*handler)(BiosContext&)) {
    vectors[vector] = add_hypercall(name, handler);
    rom.add_code({op::kIret});
}

void BiosContext::add_interruptible_service(u8 vector, const char* name,
                                            void (*handler)(BiosContext&)) {
    const FarPointer start = rom.add_code({op::kSti});
    add_service(vector, name, handler);
    vectors[vector] = start;
}

bool dispatch(BiosContext& bios, std::span<const BiosCall> calls, u16 number) {
    const auto call = std::ranges::find(calls, number, &BiosCall::number);
    if (call == calls.end()) return false;
    call->run(bios);
    return true;
}

}  // namespace bios

Bios::Bios(Guest& guest, ServiceRom& rom, Board& board)
    : context_(std::make_unique<bios::BiosContext>(guest, rom, board)) {
    using namespace bios;
    for (const auto add : {add_default_handlers, add_clock_services, add_keyboard_interrupt,
                           add_keyboard_services, add_system_services, add_port_services,
                           add_disk_services, add_video_services, add_start_up}) {
        add(*context_);
    }
    power_on(*context_);
}

Bios::~Bios() = default;

BiosEvents& Bios::events() { return context_->events; }

void Bios::attach_disk(DiskImage& image) {
    context_->disks.push_back(&image);
    bios::describe_disks(*context_);
}

void Bios::boot() { bios::boot_from_disk(*context_); }

unsigned Bios::key_count() const { return bios::KeyBuffer(context_->data).size(); }

std::optional<u16> Bios::peek_key() const {
    const auto key = bios::KeyBuffer(context_->data).peek();
    return key ? std::optional(bios::as_enhanced_key(*key)) : std::nullopt;
}

std::optional<u16> Bios::take_key() {
    const auto key = peek_key();
    if (key) bios::KeyBuffer(context_->data).drop();
    return key;
}

bool Bios::push_key(u16 key) { return bios::KeyBuffer(context_->data).push(key); }

bios::Screen Bios::screen() { return bios::Screen(*context_); }

bool Bios::is_idle_after_empty_poll() { return context_->idle_detector.is_idle_after_empty_poll(); }

bool Bios::expects_reset() const { return context_->board.cmos.read(cmos::Shutdown) != 0; }

}  // namespace turbo86
