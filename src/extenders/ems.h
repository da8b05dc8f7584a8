#pragma once

#include <optional>

#include "dos/dos.h"
#include "extenders/expanded_memory.h"

namespace turbo86::extenders {

enum class EmsStatus : u8 {
    Ok = 0,
    InvalidHandle = 0x83,
    InvalidFunction = 0x84,
    OutOfHandles = 0x85,
    MapStillSaved = 0x86,
    MoreThanTotal = 0x87,
    MoreThanFree = 0x88,
    ZeroPages = 0x89,
    InvalidLogicalPage = 0x8A,
    InvalidWindow = 0x8B,
    MapAlreadySaved = 0x8D,
    MapNotSaved = 0x8E,
    InvalidSubfunction = 0x8F,
    InvalidAttribute = 0x90,
    NotSupported = 0x91,
    MovedOverSource = 0x92,
    BeyondHandle = 0x93,
    OverlapsFrame = 0x94,
    InvalidOffset = 0x95,
    LongerThanOneMib = 0x96,
    ExchangeOverlaps = 0x97,
    InvalidMemoryType = 0x98,
    NoAlternateSets = 0x9C,
    NameNotFound = 0xA0,
    NameInUse = 0xA1,
    WrapsAtOneMib = 0xA2,
    CorruptArray = 0xA3,
    AccessDenied = 0xA4,
};

/// LIM EMS 4.0, behind INT 67h.
class Ems final : private DosListener {
public:
    Ems(Guest& guest, ServiceRom& rom, Dos& dos);
    Ems(const Ems&) = delete;
    Ems& operator=(const Ems&) = delete;

private:
    using Status = EmsStatus;
    using Name = std::array<u8, 8>;

    struct Handle {
        bool in_use = false;
        std::vector<u16> pages;
        Name name{};
        std::optional<ExpandedMemory::Map> saved_map;
        u16 owner = 0;  ///< The PSP of the process that opened it, until that one ends.
    };

    struct Region;

    void serve();
    void process_crashed(u16 psp) override;
    void process_ending(u16 psp, bool stays_resident) override;
    Handle* handle(u16 number);
    u32 source() { return guest_.linear(Ds, guest_.si()); }
    u32 target() { return guest_.linear(Es, guest_.di()); }

    // ems.cpp: handles, and facts about the board.
    Status get_status();
    Status get_frame();
    Status count_pages();
    Status allocate();
    Status allocate_any_count();
    Status reallocate();
    Status release();
    Status get_version();
    Status count_handles();
    Status count_handle_pages();
    Status list_handle_pages();
    Status handle_attribute();
    Status handle_name();
    Status handle_directory();
    Status list_windows();
    Status describe_hardware();
    Status control_system_calls();
    Status open_handle();
    Status set_page_count(Handle& owner);

    // ems_mapping.cpp
    Status map_page();
    Status map_pages();
    Status save_map();
    Status restore_map();
    Status whole_map();
    Status partial_map();
    Status alternate_map();
    Status map_and_jump();
    Status map_and_call();
    Status move_region();
    Status show(u16 handle_number, u16 window, u16 logical_page);
    Status show_list(u16 handle_number, bool by_segment, u16 count, u32 list);
    Status check(const Region& region, u32 length);
    bool shows_through_frame(const Region& low, const Region& high, u32 length);
    std::vector<u8> read(const Region& region, u32 length);
    void write(const Region& region, std::span<const u8> bytes);
    void return_from_call();

    Guest& guest_;
    const Dos& dos_;
    ExpandedMemory memory_;
    std::vector<Handle> handles_;
    FarPointer call_return_;
    FarPointer alternate_map_area_;
    bool system_calls_enabled_ = true;
    bool key_given_ = false;
};

}  // namespace turbo86::extenders
