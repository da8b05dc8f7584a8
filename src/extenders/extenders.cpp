#include "extenders/extenders.h"

#include <optional>

#include "extenders/dpmi/host.h"
#include "extenders/ems.h"
#include "extenders/xms.h"

namespace turbo86 {
namespace {

/// Upper memory reaches from the end of the video BIOS to the page frame.
constexpr u16 kUpperMemoryStart = 0xC800;
constexpr u16 kUpperMemoryEnd = extenders::ExpandedMemory::kFrameSegment;

}  // namespace

struct Extenders::Parts {
    std::optional<extenders::ExtendedMemory> extended;
    std::optional<extenders::Xms> xms;
    std::optional<extenders::Ems> ems;
    std::optional<dpmi::Host> dpmi;
};

Extenders::Extenders(Guest& guest, ServiceRom& rom, Dos& dos, const ExtendersConfig& config)
    : parts_(std::make_unique<Parts>()) {
    PhysicalMemory& memory = guest.bus().memory;
    constexpr u32 kStart = u32{kUpperMemoryStart} << 4;
    constexpr u16 kParagraphs = kUpperMemoryEnd - kUpperMemoryStart;
    memory.map_ram(kStart, u32{kParagraphs} << 4, kStart);
    dos.add_upper_memory(kUpperMemoryStart, kParagraphs);

    if (config.ems) parts_->ems.emplace(guest, rom, dos);

    const Model model = guest.config().model;
    if (model < Model::I286 || memory.ram_bytes() <= extenders::ExtendedMemory::kStart) return;
    extenders::ExtendedMemory& extended = parts_->extended.emplace(memory, model);
    if (config.xms) parts_->xms.emplace(guest, rom, dos, extended);
    if (config.dpmi) parts_->dpmi.emplace(guest, rom, dos, extended);
}

Extenders::~Extenders() = default;

}  // namespace turbo86
