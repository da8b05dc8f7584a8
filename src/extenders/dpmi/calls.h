#pragma once

#include "extenders/dpmi/host.h"

/// The calls of INT 31h. Each works on its caller's registers, and the carry flag is clear.
namespace turbo86::dpmi {

constexpr u16 kVersion = 90;  ///< 0.90

constexpr u8 processor_type(Model model) {
    if (model == Model::Pentium) return 5;
    return model == Model::I286 ? 2 : model == Model::I386 ? 3 : 4;
}

/// What a call that fails leaves in AX. The first three are DOS's, the rest those of DPMI 1.0.
enum class Status : u16 {
    Ok = 0,
    DosOutOfMemory = 8,
    DosInvalidBlock = 9,
    Unsupported = 0x8001,
    OutOfDescriptors = 0x8011,
    OutOfLinearMemory = 0x8012,
    OutOfMemory = 0x8013,
    OutOfCallbacks = 0x8015,
    OutOfHandles = 0x8016,
    InvalidValue = 0x8021,
    InvalidSelector = 0x8022,
    InvalidHandle = 0x8023,
    InvalidCallback = 0x8024,
    InvalidAddress = 0x8025,
};

/// A 32-bit number in two 16-bit registers.
inline u32 pair(const Host& host, Reg high, Reg low) {
    return host.state.gpr[high] << 16 | (host.state.gpr[low] & 0xFFFF);
}
inline void set_pair(Host& host, Reg high, Reg low, u32 value) {
    Guest::Word(host.state.gpr[high]) = value >> 16;
    Guest::Word(host.state.gpr[low]) = value;
}

// calls.cpp
void serve_dpmi_call(Host& host);
void clear_watchpoints(Host& host, Client& client, u8 which);

// descriptor_calls.cpp
Status allocate_descriptors(Host& host);
Status free_descriptor(Host& host);
Status describe_segment(Host& host);
Status get_selector_step(Host& host);
Status get_base(Host& host);
Status set_base(Host& host);
Status set_limit(Host& host);
Status set_rights(Host& host);
Status create_alias(Host& host);
Status get_descriptor(Host& host);
Status set_descriptor(Host& host);
Status allocate_specific_descriptor(Host& host);

// memory_calls.cpp
/// Null if no client has it.
MemoryBlock* find_block(Host& host, u32 handle);
/// Null if there is no room.
MemoryBlock* add_block(Host& host, u32 size);
void remove_block(Host& host, u32 handle);
Status change_size(Host& host, MemoryBlock* block, u32 size);
Status get_free_memory(Host& host);
Status allocate_block(Host& host);
Status free_block(Host& host);
Status resize_block(Host& host);
Status allocate_linear_block(Host& host);
Status resize_linear_block(Host& host);
Status get_page_attributes(Host& host);
Status set_page_attributes(Host& host);
Status describe_block(Host& host);
Status get_page_size(Host& host);
Status map_physical(Host& host);

// selector_block_calls.cpp
Status allocate_dos_block(Host& host);
Status free_dos_block(Host& host);
Status resize_dos_block(Host& host);
// The same for INT 21h's calls 48h-4Ah, which give extended memory by its selector.
Status allocate_selector_block(Host& host);
Status free_selector_block(Host& host);
Status resize_selector_block(Host& host);

// real_mode_calls.cpp
Status simulate_interrupt(Host& host);
Status call_far_procedure(Host& host);
Status call_interrupt_procedure(Host& host);
Status allocate_callback(Host& host);
Status free_callback(Host& host);
Status get_state_routines(Host& host);
Status get_raw_switches(Host& host);
void serve_callback(Host& host);

}  // namespace turbo86::dpmi
