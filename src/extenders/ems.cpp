#include "extenders/ems.h"

#include "extenders/call_table.h"
#include "services/opcodes.h"

namespace turbo86::extenders {
namespace {

constexpr u8 kEmsVector = 0x67;
constexpr std::size_t kEmsHandles = 255;
constexpr u16 kSystemHandle = 0;

/// Programs look for the name at offset 0Ah in the segment of INT 67h.
struct [[gnu::packed]] EmsDriver {
    u32 next_device = ~0U;
    u16 attributes = 0xC000;
    u16 strategy = 0;
    u16 interrupt = 0;
    char name[8] = {'E', 'M', 'M', 'X', 'X', 'X', 'X', '0'};
    u8 far_jump = op::kJmpFar;
    u16 offset;
    u16 segment;
};

}  // namespace

Ems::Ems(Guest& guest, ServiceRom& rom, Dos& dos)
    : guest_(guest), dos_(dos), memory_(guest.bus().memory), handles_(1) {
    handles_[kSystemHandle].in_use = true;
    const FarPointer stub = rom.add_interrupt_stub("INT 67h", [this] {
        serve();
        return ServiceResult::Done;
    });
    call_return_ = rom.add_interrupt_stub("INT 67h", [this] {
        return_from_call();
        return ServiceResult::Done;
    });

    const u16 segment = dos.allocate_upper(sizeof(EmsDriver) / 16 + 1).segment;
    guest.write<EmsDriver>(u32{segment} << 4, {.offset = stub.offset, .segment = stub.segment});
    guest.set_vector(kEmsVector, {offsetof(EmsDriver, far_jump), segment});
    dos.add_device("EMMXXXX0");
    dos.add_listener(*this);
}

void Ems::process_crashed(u16 psp) {
    for (Handle& held : std::span(handles_).subspan(kSystemHandle + 1)) {
        if (held.owner != psp) continue;
        memory_.resize(held.pages, 0);
        held = {};
    }
}

/// A handle outlives a program that ends in order, which may have left it for another.
void Ems::process_ending(u16 psp, bool /*stays_resident*/) {
    for (Handle& held : handles_) {
        if (held.owner == psp) held.owner = 0;
    }
}

void Ems::serve() {
    static constexpr CallRow<Status (Ems::*)()> kCalls[] = {
        {0x40, &Ems::get_status},
        {0x41, &Ems::get_frame},
        {0x42, &Ems::count_pages},
        {0x43, &Ems::allocate},
        {0x44, &Ems::map_page},
        {0x45, &Ems::release},
        {0x46, &Ems::get_version},
        {0x47, &Ems::save_map},
        {0x48, &Ems::restore_map},
        {0x4B, &Ems::count_handles},
        {0x4C, &Ems::count_handle_pages},
        {0x4D, &Ems::list_handle_pages},
        {0x4E, &Ems::whole_map},
        {0x4F, &Ems::partial_map},
        {0x50, &Ems::map_pages},
        {0x51, &Ems::reallocate},
        {0x52, &Ems::handle_attribute},
        {0x53, &Ems::handle_name},
        {0x54, &Ems::handle_directory},
        {0x55, &Ems::map_and_jump},
        {0x56, &Ems::map_and_call},
        {0x57, &Ems::move_region},
        {0x58, &Ems::list_windows},
        {0x59, &Ems::describe_hardware},
        {0x5A, &Ems::allocate_any_count},
        {0x5B, &Ems::alternate_map},
        {0x5C, &Ems::get_status},  // Nothing here outlives a warm boot.
        {0x5D, &Ems::control_system_calls},
    };
    // Extenders ask for VCPI, and others for the private calls of memory managers, to learn that
    // there are none.
    constexpr u8 kFirst = 0x40;
    constexpr u8 kLast = 0x5D;
    const u8 number = guest_.ah();
    const auto call = find_call(kCalls, number);
    if (call == nullptr && number >= kFirst && number <= kLast) {
        report_missing(guest_, "EMS", number);
    }
    guest_.ah() = static_cast<u8>(call == nullptr ? Status::InvalidFunction : (this->*call)());
}

Ems::Handle* Ems::handle(u16 number) {
    return number < handles_.size() && handles_[number].in_use ? &handles_[number] : nullptr;
}

EmsStatus Ems::get_status() { return Status::Ok; }

EmsStatus Ems::get_version() {
    guest_.al() = 0x40;
    return Status::Ok;
}

EmsStatus Ems::get_frame() {
    guest_.bx() = ExpandedMemory::kFrameSegment;
    return Status::Ok;
}

EmsStatus Ems::count_pages() {
    guest_.bx() = memory_.free_pages();
    guest_.dx() = ExpandedMemory::kPages;
    return Status::Ok;
}

EmsStatus Ems::set_page_count(Handle& owner) {
    const u16 count = guest_.bx();
    if (count > ExpandedMemory::kPages) return Status::MoreThanTotal;
    if (count > owner.pages.size() + memory_.free_pages()) return Status::MoreThanFree;
    memory_.resize(owner.pages, count);
    return Status::Ok;
}

EmsStatus Ems::allocate() { return guest_.bx() == 0 ? Status::ZeroPages : open_handle(); }

EmsStatus Ems::allocate_any_count() {
    return guest_.al() > 1 ? Status::InvalidSubfunction : open_handle();
}

EmsStatus Ems::open_handle() {
    const std::size_t number =
        std::ranges::find(handles_, false, &Handle::in_use) - handles_.begin();
    if (number == kEmsHandles) return Status::OutOfHandles;
    if (number == handles_.size()) handles_.emplace_back();
    const Status status = set_page_count(handles_[number]);
    if (status != Status::Ok) return status;
    handles_[number].in_use = true;
    handles_[number].owner = dos_.current_psp();
    guest_.dx() = number;
    return Status::Ok;
}

EmsStatus Ems::reallocate() {
    Handle* owner = handle(guest_.dx());
    if (owner == nullptr) return Status::InvalidHandle;
    const Status status = set_page_count(*owner);
    guest_.bx() = owner->pages.size();
    return status;
}

EmsStatus Ems::release() {
    Handle* owner = handle(guest_.dx());
    if (owner == nullptr) return Status::InvalidHandle;
    if (owner->saved_map) return Status::MapStillSaved;
    memory_.resize(owner->pages, 0);
    owner->name = {};
    owner->in_use = guest_.dx() == kSystemHandle;
    return Status::Ok;
}

EmsStatus Ems::count_handles() {
    guest_.bx() = std::ranges::count(handles_, true, &Handle::in_use);
    return Status::Ok;
}

EmsStatus Ems::count_handle_pages() {
    const Handle* owner = handle(guest_.dx());
    if (owner == nullptr) return Status::InvalidHandle;
    guest_.bx() = owner->pages.size();
    return Status::Ok;
}

EmsStatus Ems::list_handle_pages() {
    u32 row = target();
    for (std::size_t number = 0; number < handles_.size(); ++number) {
        if (!handles_[number].in_use) continue;
        guest_.write<u16>(row, number);
        guest_.write<u16>(row + sizeof(u16), handles_[number].pages.size());
        row += 2 * sizeof(u16);
    }
    return count_handles();
}

EmsStatus Ems::handle_attribute() {
    enum Subfunction { Get, Set, GetCapability };
    enum Attribute { Volatile, NonVolatile };
    const u8 subfunction = guest_.al();
    if (subfunction > GetCapability) return Status::InvalidSubfunction;
    if (subfunction != GetCapability && handle(guest_.dx()) == nullptr) {
        return Status::InvalidHandle;
    }
    if (subfunction != Set) {
        guest_.al() = Volatile;
        return Status::Ok;
    }
    if (guest_.bl() == Volatile) return Status::Ok;
    return guest_.bl() == NonVolatile ? Status::NotSupported : Status::InvalidAttribute;
}

EmsStatus Ems::handle_name() {
    enum Subfunction { Get, Set };
    if (guest_.al() > Set) return Status::InvalidSubfunction;
    Handle* owner = handle(guest_.dx());
    if (owner == nullptr) return Status::InvalidHandle;
    if (guest_.al() == Get) {
        guest_.write<Name>(target(), owner->name);
        return Status::Ok;
    }
    const auto name = guest_.read<Name>(source());
    if (name != Name{} && name != owner->name &&
        std::ranges::count(handles_, name, &Handle::name) != 0) {
        return Status::NameInUse;
    }
    owner->name = name;
    return Status::Ok;
}

EmsStatus Ems::handle_directory() {
    enum Subfunction { List, Search, CountAll };
    switch (guest_.al()) {
        case List: {
            u8 count = 0;
            for (std::size_t number = 0; number < handles_.size(); ++number) {
                if (!handles_[number].in_use) continue;
                const u32 row = target() + count++ * (sizeof(u16) + sizeof(Name));
                guest_.write<u16>(row, number);
                guest_.write<Name>(row + sizeof(u16), handles_[number].name);
            }
            guest_.al() = count;
            return Status::Ok;
        }
        case Search: {
            const auto name = guest_.read<Name>(source());
            if (name == Name{}) return Status::NameInUse;
            const auto found = std::ranges::find(handles_, name, &Handle::name);
            if (found == handles_.end()) return Status::NameNotFound;
            guest_.dx() = found - handles_.begin();
            return Status::Ok;
        }
        case CountAll: guest_.bx() = kEmsHandles; return Status::Ok;
        default: return Status::InvalidSubfunction;
    }
}

EmsStatus Ems::list_windows() {
    enum Subfunction { List, Count };
    if (guest_.al() > Count) return Status::InvalidSubfunction;
    using Row = std::array<u16, 2>;
    for (u16 window = 0; guest_.al() == List && window < ExpandedMemory::kWindows; ++window) {
        guest_.write<Row>(target() + window * sizeof(Row),
                          {ExpandedMemory::segment_of(window), window});
    }
    guest_.cx() = ExpandedMemory::kWindows;
    return Status::Ok;
}

EmsStatus Ems::describe_hardware() {
    enum Subfunction { Describe, CountRawPages };
    struct Hardware {
        u16 page_paragraphs = ExpandedMemory::kPageBytes >> 4;
        u16 alternate_sets = 0;
        u16 map_bytes = sizeof(ExpandedMemory::Map);
        u16 dma_sets = 0;
        u16 dma_operation = 0;
    };
    if (guest_.al() == CountRawPages) return count_pages();
    if (guest_.al() != Describe) return Status::InvalidSubfunction;
    if (!system_calls_enabled_) return Status::AccessDenied;
    guest_.write<Hardware>(target(), {});
    return Status::Ok;
}

/// The first caller gets a key, which later ones must show. It guards against mistakes only.
EmsStatus Ems::control_system_calls() {
    enum Subfunction { Enable, Disable, ReturnKey };
    constexpr u16 kKeyHigh = 0x4C49;
    constexpr u16 kKeyLow = 0x4D34;
    const u8 subfunction = guest_.al();
    if (subfunction > ReturnKey) return Status::InvalidSubfunction;
    if (key_given_ ? guest_.bx() != kKeyHigh || guest_.cx() != kKeyLow : subfunction == ReturnKey) {
        return Status::AccessDenied;
    }
    guest_.bx() = kKeyHigh;
    guest_.cx() = kKeyLow;
    key_given_ = subfunction != ReturnKey;
    system_calls_enabled_ = subfunction != Disable;
    return Status::Ok;
}

}  // namespace turbo86::extenders
