#include "extenders/xms.h"

#include <bit>
#include <utility>

#include "extenders/call_table.h"
#include "services/opcodes.h"

namespace turbo86::extenders {

enum class Xms::Status : u8 {
    Ok = 0,
    NotImplemented = 0x80,
    HmaInUse = 0x91,
    HmaNotAllocated = 0x93,
    A20StillEnabled = 0x94,
    OutOfMemory = 0xA0,
    OutOfHandles = 0xA1,
    InvalidHandle = 0xA2,
    InvalidSourceHandle = 0xA3,
    InvalidSourceOffset = 0xA4,
    InvalidTargetHandle = 0xA5,
    InvalidTargetOffset = 0xA6,
    InvalidLength = 0xA7,
    NotLocked = 0xAA,
    Locked = 0xAB,
    TooManyLocks = 0xAC,
    SmallerUmbAvailable = 0xB0,
    NoUmbAvailable = 0xB1,
    InvalidUmb = 0xB2,
};

namespace {

constexpr std::size_t kXmsHandles = 128;
constexpr u8 kWideCall = 0x80;

struct [[gnu::packed]] XmsMove {
    u32 length;
    u16 source_handle;
    u32 source_offset;
    u16 target_handle;
    u32 target_offset;
};

/// Other drivers hook XMS by writing a far jump over the first five bytes.
struct [[gnu::packed]] HookableEntry {
    u8 code[6] = {0xEB, 0x03, 0x90, 0x90, 0x90, 0xEA};  // jmp $+5; nop; nop; nop; jmp far
    u16 offset;
    u16 segment;
};

/// The memory map, E820h, fails as in an older BIOS. DOS/32A asks for it when XMS has nothing free,
/// and would overwrite its parent's blocks.
void report_no_extended_memory(Guest& guest) {
    constexpr u8 kGetSize = 0x88;
    constexpr u16 kGetLargeSize = 0xE801;
    constexpr u8 kNotSupported = 0x86;
    const bool is_known = guest.ah() == kGetSize || guest.ax() == kGetLargeSize;
    if (guest.ax() == kGetLargeSize) guest.bx() = guest.cx() = guest.dx() = 0;
    if (is_known) guest.ax() = 0;
    if (!is_known) guest.ah() = kNotSupported;
    guest.set_returned_flag(flag::kCarry, !is_known);
}

}  // namespace

Xms::Xms(Guest& guest, ServiceRom& rom, Dos& dos, ExtendedMemory& memory)
    : guest_(guest), dos_(dos), memory_(memory) {
    const FarPointer hypercall = rom.add_hypercall("XMS", [this] {
        serve();
        return ServiceResult::Done;
    });
    rom.add_code({op::kRetf});
    entry_.segment = dos.allocate_upper(1).segment;
    guest.write<HookableEntry>(entry_.linear(),
                               {.offset = hypercall.offset, .segment = hypercall.segment});

    dos.add_multiplex_handler([this] { return serve_multiplex(); });
    dos.add_listener(*this);
    hide_from_bios(rom);
}

/// Hooks INT 15h to report no extended memory, which a program would otherwise go on to use.
void Xms::hide_from_bios(ServiceRom& rom) {
    constexpr u8 kSystemServices = 0x15;
    const FarPointer bios = guest_.vector(kSystemServices);
    const FarPointer hook = rom.add_code({
        0x80, 0xFC, 0x88, 0x74, 0x0A,  // cmp ah, 88h; je hypercall
        0x80, 0xFC, 0xE8, 0x74, 0x05,  // cmp ah, 0E8h; je hypercall
        0xEA,                          // jmp far
    });
    rom.add_data({reinterpret_cast<const u8*>(&bios), sizeof bios});
    rom.add_interrupt_stub("INT 15h (XMS)", [this] {
        report_no_extended_memory(guest_);
        return ServiceResult::Done;
    });
    guest_.set_vector(kSystemServices, hook);
}

bool Xms::serve_multiplex() {
    constexpr u16 kIsInstalled = 0x4300;
    constexpr u16 kGetEntry = 0x4310;
    if (guest_.ax() == kIsInstalled) {
        guest_.al() = 0x80;
        return true;
    }
    if (guest_.ax() != kGetEntry) return false;
    guest_.set_segment(Es, entry_.segment);
    guest_.bx() = entry_.offset;
    return true;
}

void Xms::serve() {
    static constexpr CallRow<Status (Xms::*)()> kCalls[] = {
        {0x00, &Xms::get_version},
        {0x01, &Xms::request_hma},
        {0x02, &Xms::release_hma},
        {0x03, &Xms::enable_a20_globally},
        {0x04, &Xms::disable_a20_globally},
        {0x05, &Xms::enable_a20_locally},
        {0x06, &Xms::disable_a20_locally},
        {0x07, &Xms::query_a20},
        {0x08, &Xms::query_free},
        {0x09, &Xms::allocate},
        {0x0A, &Xms::release},
        {0x0B, &Xms::move},
        {0x0C, &Xms::lock},
        {0x0D, &Xms::unlock},
        {0x0E, &Xms::describe},
        {0x0F, &Xms::reallocate},
        {0x10, &Xms::request_umb},
        {0x11, &Xms::release_umb},
        {0x12, &Xms::reallocate_umb},
        {0x88, &Xms::query_free},
        {0x89, &Xms::allocate},
        {0x8E, &Xms::describe},
        {0x8F, &Xms::reallocate},
    };
    const auto call = find_call(kCalls, guest_.ah());
    if (call == nullptr) report_missing(guest_, "XMS", guest_.ah());
    wide_ = (guest_.ah() & kWideCall) != 0;
    const bool exists = call != nullptr && (!wide_ || guest_.config().model >= Model::I386);
    const Status status = exists ? (this->*call)() : Status::NotImplemented;
    if (status == Status::Ok) return;
    guest_.ax() = 0;
    guest_.bl() = static_cast<u8>(status);
}

void Xms::process_crashed(u16 psp) {
    for (ExtendedBlock& held : blocks_) {
        if (!held.in_use || held.owner != psp) continue;
        for (; held.locks > 0; --held.locks) memory_.release_a20();
        set_size(held, 0);
        held = {};
    }
    if (hma_owner_ == psp) hma_taken_ = false;
}

/// A block outlives a program that ends in order, which may have left it for another.
void Xms::process_ending(u16 psp, bool /*stays_resident*/) {
    for (ExtendedBlock& held : blocks_) {
        if (held.owner == psp) held.owner = 0;
    }
    if (hma_owner_ == psp) hma_owner_ = 0;
}

Xms::Status Xms::succeed() {
    guest_.ax() = 1;
    return Status::Ok;
}

Xms::Status Xms::get_version() {
    guest_.ax() = guest_.bx() = 0x0300;
    guest_.dx() = 1;  // There is an HMA.
    return Status::Ok;
}

Xms::Status Xms::request_hma() {
    if (std::exchange(hma_taken_, true)) return Status::HmaInUse;
    hma_owner_ = dos_.current_psp();
    return succeed();
}

Xms::Status Xms::release_hma() {
    return std::exchange(hma_taken_, false) ? succeed() : Status::HmaNotAllocated;
}

Xms::Status Xms::enable_a20_globally() {
    return std::exchange(a20_held_globally_, true) ? succeed() : enable_a20_locally();
}

Xms::Status Xms::disable_a20_globally() {
    if (std::exchange(a20_held_globally_, false)) disable_a20_locally();
    return guest_.bus().memory.a20() ? Status::A20StillEnabled : succeed();
}

Xms::Status Xms::enable_a20_locally() {
    ++a20_local_holds_;
    memory_.hold_a20();
    return succeed();
}

Xms::Status Xms::disable_a20_locally() {
    if (a20_local_holds_ == 0) enable_a20_locally();  // The 8042 may have switched A20 on.
    --a20_local_holds_;
    memory_.release_a20();
    return succeed();
}

Xms::Status Xms::query_a20() {
    guest_.ax() = guest_.bus().memory.a20() ? 1 : 0;
    guest_.bl() = 0;  // AX = 0 is an answer here, so BL must say that it is no failure.
    return Status::Ok;
}

Xms::Status Xms::query_free() {
    const u32 largest = memory_.largest_free(kKiB) / kKiB;
    const u32 total = memory_.free_bytes() / kKiB;
    if (wide_) {
        guest_.reg(Eax) = largest;
        guest_.reg(Edx) = total;
        guest_.reg(Ecx) = memory_.end() - 1;
    } else {
        guest_.ax() = std::min(largest, size_mask(2));
        guest_.dx() = std::min(total, size_mask(2));
    }
    guest_.bl() = 0;
    return total == 0 ? Status::OutOfMemory : Status::Ok;
}

Xms::ExtendedBlock* Xms::block(u16 handle) {
    const std::size_t index = handle - 1U;
    return index < blocks_.size() && blocks_[index].in_use ? &blocks_[index] : nullptr;
}

bool Xms::set_size(ExtendedBlock& block, u64 size) {
    std::optional<u32> start = 0;
    if (size != 0) {
        start = block.size == 0 ? memory_.allocate(size, kKiB)
                                : memory_.resize(block.start, size, kKiB);
    } else if (block.size != 0) {
        memory_.release(block.start);
    }
    if (!start) return false;
    block.start = *start;
    block.size = size;
    return true;
}

Xms::Status Xms::allocate() {
    const u64 size = u64{wide_ ? guest_.reg(Edx) : guest_.dx()} * kKiB;
    guest_.dx() = 0;
    const std::size_t index =
        std::ranges::find(blocks_, false, &ExtendedBlock::in_use) - blocks_.begin();
    if (index == kXmsHandles) return Status::OutOfHandles;
    if (index == blocks_.size()) blocks_.emplace_back();
    if (!set_size(blocks_[index], size)) return Status::OutOfMemory;
    blocks_[index].in_use = true;
    blocks_[index].owner = dos_.current_psp();
    guest_.dx() = index + 1;
    return succeed();
}

Xms::Status Xms::reallocate() {
    ExtendedBlock* found = block(guest_.dx());
    if (found == nullptr) return Status::InvalidHandle;
    if (found->locks != 0) return Status::Locked;
    const u64 size = u64{wide_ ? guest_.reg(Ebx) : guest_.bx()} * kKiB;
    return set_size(*found, size) ? succeed() : Status::OutOfMemory;
}

Xms::Status Xms::release() {
    ExtendedBlock* found = block(guest_.dx());
    if (found == nullptr) return Status::InvalidHandle;
    if (found->locks != 0) return Status::Locked;
    set_size(*found, 0);
    found->in_use = false;
    return succeed();
}

Xms::Status Xms::lock() {
    ExtendedBlock* found = block(guest_.dx());
    if (found == nullptr) return Status::InvalidHandle;
    if (found->locks == size_mask(1)) return Status::TooManyLocks;
    ++found->locks;
    // Blinker's extender gives A20 up while it still runs from a locked block. DOS in the HMA
    // would have kept it on.
    memory_.hold_a20();
    succeed();
    guest_.dx() = found->start >> 16;
    guest_.bx() = found->start;
    return Status::Ok;
}

Xms::Status Xms::unlock() {
    ExtendedBlock* found = block(guest_.dx());
    if (found == nullptr) return Status::InvalidHandle;
    if (found->locks == 0) return Status::NotLocked;
    --found->locks;
    memory_.release_a20();
    return succeed();
}

Xms::Status Xms::describe() {
    const ExtendedBlock* found = block(guest_.dx());
    if (found == nullptr) return Status::InvalidHandle;
    const u8 free_handles = kXmsHandles - std::ranges::count(blocks_, true, &ExtendedBlock::in_use);
    succeed();
    guest_.bh() = found->locks;
    if (wide_) {
        guest_.cx() = free_handles;
        guest_.reg(Edx) = found->size / kKiB;
    } else {
        guest_.bl() = free_handles;
        guest_.dx() = std::min(found->size / kKiB, size_mask(2));
    }
    return Status::Ok;
}

Xms::Status Xms::locate(u16 handle, u32 offset, u32 length, bool is_source, MoveEnd& place) {
    if (handle == 0) {
        place = {false, std::bit_cast<FarPointer>(offset).linear()};
        return u64{place.address} + length > ExtendedMemory::kStart ? Status::InvalidLength
                                                                    : Status::Ok;
    }
    const ExtendedBlock* found = block(handle);
    if (found == nullptr) {
        return is_source ? Status::InvalidSourceHandle : Status::InvalidTargetHandle;
    }
    if (offset > found->size) {
        return is_source ? Status::InvalidSourceOffset : Status::InvalidTargetOffset;
    }
    place = {true, found->start + offset};
    return length > found->size - offset ? Status::InvalidLength : Status::Ok;
}

Xms::Status Xms::move() {
    const auto request = guest_.read<XmsMove>(guest_.linear(Ds, guest_.si()));
    if (request.length % 2 != 0) return Status::InvalidLength;
    MoveEnd from;
    MoveEnd to;
    Status status =
        locate(request.source_handle, request.source_offset, request.length, true, from);
    if (status != Status::Ok) return status;
    status = locate(request.target_handle, request.target_offset, request.length, false, to);
    if (status != Status::Ok) return status;
    copy(from, to, request.length);
    return succeed();
}

void Xms::copy(MoveEnd from, MoveEnd to, u32 length) {
    PhysicalMemory& physical = guest_.bus().memory;
    // A real-mode address reaches the HMA here even while A20 is off.
    const auto low_bytes = [](MoveEnd place, u32 offset, u32 size) {
        const u32 address = place.address + offset;
        return place.is_extended || address >= kMiB ? 0 : std::min(size, kMiB - address);
    };
    std::array<u8, kPageSize> buffer;
    for (u32 done = 0; done < length; done += kPageSize) {
        const u32 size = std::min(length - done, kPageSize);
        const u32 offset = to.address > from.address ? length - done - size : done;
        const std::span<u8> part(buffer.data(), size);

        u32 low = low_bytes(from, offset, size);
        if (low != 0) guest_.read_bytes(from.address + offset, part.first(low));
        std::copy_n(physical.backing() + from.address + offset + low, size - low, &part[0] + low);

        low = low_bytes(to, offset, size);
        if (low != 0) guest_.write_bytes(to.address + offset, part.first(low));
        physical.write_backing(to.address + offset + low, part.subspan(low));
    }
}

Xms::Status Xms::request_umb() {
    const Dos::MemoryResult result = dos_.allocate_upper(guest_.dx());
    if (result.error != 0) {
        guest_.dx() = result.largest;
        return result.largest == 0 ? Status::NoUmbAvailable : Status::SmallerUmbAvailable;
    }
    umbs_.push_back(result.segment);
    succeed();
    guest_.bx() = result.segment;
    return Status::Ok;
}

Xms::Status Xms::release_umb() {
    if (std::erase(umbs_, u16{guest_.dx()}) == 0) return Status::InvalidUmb;
    return dos_.release(guest_.dx()).error == 0 ? succeed() : Status::InvalidUmb;
}

Xms::Status Xms::reallocate_umb() {
    if (std::ranges::count(umbs_, u16{guest_.dx()}) == 0) return Status::InvalidUmb;
    const Dos::MemoryResult result = dos_.resize(guest_.dx(), guest_.bx());
    if (result.error == 0) return succeed();
    guest_.dx() = result.largest;
    return Status::SmallerUmbAvailable;
}

}  // namespace turbo86::extenders
