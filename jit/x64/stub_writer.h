#pragma once

#include "jit/x64/assembly.h"
#include "jit/x64/stubs.h"

namespace turbo86::jit {

/// Emits the Stubs. Its parts are in stubs.cpp, access_stubs.cpp and segment_stubs.cpp.
class StubWriter {
public:
    StubWriter(Arena& arena, const Cpu& cpu);

    Stubs write();
    std::span<const u8> bytes() const { return assembly_.bytes(); }

private:
    const u8* start();
    /// Frees RAX, RCX, RDX and the flags, which go to AX.
    void save_scratch();
    void restore_scratch_and_return();

    const u8* enter();
    void leave();
    const u8* leave_for(ExitReason reason);

    void refuse(const u8* exit);
    const u8* locate(Seg segment, Use use, const Label& linear);
    Label locate_linear(Use use);
    void check_limits(Seg segment, Use use, const x86::Gp& first, const Label& outside);
    void find_page(const x86::Gp& first);
    void check_watch_map();
    void locate_in_device(const x86::Gp& address, const x86::Gp& size, const Label& missing);
    const u8* repeat(Op op);
    void fill();
    void locate_block(Seg segment, Use use, const x86::Gp& pointer, const Label& missing);

    void copy(const x86::Mem& to, const x86::Mem& from, unsigned size, const x86::Reg& through);
    void find_descriptor(const CachedDescriptor* entries, const Label& missing);
    void load_from_cache(Seg index);
    const u8* load_code();
    const u8* load_segment(Seg index);

    Frame& frame_;
    const Cpu& cpu_;
    Assembly assembly_;
    x86::Assembler& a = assembly_.assembler;
    Label leave_;
    Label refuse_;
};

}  // namespace turbo86::jit
