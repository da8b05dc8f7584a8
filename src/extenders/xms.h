#pragma once

#include "dos/dos.h"
#include "extenders/extended_memory.h"

namespace turbo86::extenders {

/// XMS 3.0: the HMA, A20, extended memory blocks and upper memory blocks.
class Xms final : private DosListener {
public:
    Xms(Guest& guest, ServiceRom& rom, Dos& dos, ExtendedMemory& memory);
    Xms(const Xms&) = delete;
    Xms& operator=(const Xms&) = delete;

private:
    enum class Status : u8;

    struct ExtendedBlock {
        bool in_use = false;
        u8 locks = 0;
        u32 start = 0;  ///< Means nothing while the size is 0.
        u32 size = 0;
        u16 owner = 0;  ///< The PSP of the process that allocated it, until that one ends.
    };

    /// One end of a move, by offset in the backing store or by linear address.
    struct MoveEnd {
        bool is_extended = false;
        u32 address = 0;
    };

    void hide_from_bios(ServiceRom& rom);
    bool serve_multiplex();
    void serve();
    void process_crashed(u16 psp) override;
    void process_ending(u16 psp, bool stays_resident) override;

    Status get_version();
    Status request_hma();
    Status release_hma();
    Status enable_a20_globally();
    Status disable_a20_globally();
    Status enable_a20_locally();
    Status disable_a20_locally();
    Status query_a20();
    Status query_free();
    Status allocate();
    Status release();
    Status move();
    Status lock();
    Status unlock();
    Status describe();
    Status reallocate();
    Status request_umb();
    Status release_umb();
    Status reallocate_umb();

    /// Answers with AX = 1. BL holds a code only after a failure, and is otherwise the caller's.
    Status succeed();
    ExtendedBlock* block(u16 handle);
    bool set_size(ExtendedBlock& block, u64 size);
    Status locate(u16 handle, u32 offset, u32 length, bool is_source, MoveEnd& place);
    void copy(MoveEnd from, MoveEnd to, u32 length);

    Guest& guest_;
    Dos& dos_;
    ExtendedMemory& memory_;
    FarPointer entry_;
    std::vector<ExtendedBlock> blocks_;  // By handle, less one.
    std::vector<u16> umbs_;
    bool hma_taken_ = false;
    u16 hma_owner_ = 0;  // The PSP of the process that took the HMA, until that one ends.
    bool a20_held_globally_ = false;
    u32 a20_local_holds_ = 0;
    bool wide_ = false;  // The call is one of those with 32-bit sizes.
};

}  // namespace turbo86::extenders
