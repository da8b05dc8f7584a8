#pragma once

#include <vector>

#include "jit/ir/unit_image.h"
#include "jit/x64/assembly.h"

namespace turbo86::jit {

/// Collects the host code and the tables of a unit while it is emitted, and packs them into a
/// UnitImage. One builder serves all units, so that its lists keep their memory.
class UnitBuilder {
public:
    /// Starts afresh, and notes the guest bytes of `plan`.
    void start(const UnitPlan& plan);

    Assembly& assembly() { return assembly_; }

    /// The one way for an address to get into emitted code. The field starts `bytes_before_end`
    /// bytes before the end of what has been assembled so far.
    void relocate(Relocation::Kind kind, unsigned bytes_before_end, u16 argument = 0);

    /// Adds a safepoint at the current host offset, for the caller to fill in further.
    Safepoint& add_safepoint(u32 eip, const Recovery& recovery);
    Safepoint& last_safepoint() { return safepoints_.back(); }
    u32 last_safepoint_index() const { return safepoints_.size() - 1; }

    void add_entry_point(u32 eip, u32 host);
    void add_return_point(u32 eip);
    /// Adds an exit whose jump has just been assembled.
    UnitExit& add_exit(u32 target_eip);
    std::span<UnitExit> exits() { return exits_; }
    void add_forward_branch(const PlannedInstruction& planned);
    /// Returns one more than the index of the new edge, which is what JitState::x87_edge holds.
    u32 add_x87_edge(const LazyX87Pointers& pointers);
    void note_fpu_use() { header_.uses_fpu = true; }

    /// An EIP in the form that the image's tables hold it in.
    u16 eip_offset(u32 eip) const { return static_cast<u16>(eip - header_.eip_base); }
    /// Where the last two bytes of this instruction are in UnitImage::guest_bytes().
    u16 segment_field_of(const PlannedInstruction& planned) const;

    /// The image stays valid until the next start(). Null if the host code is too long for one.
    const UnitImage* finish();

private:
    void add_guest_bytes(const PlannedInstruction& planned);
    void add_range(u32 eip, u32 size, bool is_volatile);
    void complete_safepoints();
    u16 index_of(const Recovery& recovery);
    template <typename T>
    void append(UnitImage::Table table, std::span<T> rows);

    Assembly assembly_;
    const UnitPlan* plan_ = nullptr;
    UnitImage header_;
    std::vector<GuestRange> ranges_;
    std::vector<u8> guest_bytes_;
    std::vector<u16> instruction_ends_;  // In guest_bytes_, for each instruction of the plan.
    std::vector<u16> segment_fields_;
    std::vector<ForwardBranch> forward_branches_;
    std::vector<u16> arena_addresses_;
    std::vector<u16> arena_distances_;
    std::vector<Relocation> relocations_;
    std::vector<EntryPoint> entry_points_;
    std::vector<EntryPoint> return_points_;
    std::vector<UnitExit> exits_;
    std::vector<u16> roots_;
    std::vector<Safepoint> safepoints_;
    std::vector<Recovery> recoveries_;
    std::vector<LazyX87Pointers> x87_edges_;
    std::vector<u32> image_;  // The finished image, in words for their alignment.
    std::size_t image_words_ = 0;
};

}  // namespace turbo86::jit
