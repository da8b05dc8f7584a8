#include "jit/x64/unit_builder.h"

#include <algorithm>
#include <utility>

namespace turbo86::jit {
namespace {

// Recoveries are compared as bytes, and images are written to files.
static_assert(std::has_unique_object_representations_v<Recovery>);
static_assert(sizeof(u32) == kImageAlignment);

constexpr std::size_t words_for(std::size_t bytes) {
    return (bytes + kImageAlignment - 1) / kImageAlignment;
}

}  // namespace

void UnitBuilder::start(const UnitPlan& plan) {
    assembly_.start();
    plan_ = &plan;
    [](auto&... lists) { (lists.clear(), ...); }(
        ranges_, guest_bytes_, instruction_ends_, segment_fields_, forward_branches_,
        arena_addresses_, arena_distances_, relocations_, entry_points_, return_points_, exits_,
        roots_, safepoints_, recoveries_, x87_edges_);

    header_ = {};
    header_.mode = plan.context.mode;
    header_.head = plan.head;
    header_.eip_base = eip_base_for(plan.context.mode, plan.head);
    header_.highest_offset = plan.highest_offset;
    header_.instruction_count = plan.instructions.size();
    header_.block_count = plan.blocks.size();
    header_.wide = plan.wide;
    for (const u32 root : plan.roots) {
        if (header_.eip_at(eip_offset(root)) == root) roots_.push_back(eip_offset(root));
    }
    for (const PlannedInstruction& planned : plan.instructions) add_guest_bytes(planned);
}

/// Notes the bytes of one instruction, and which of them the host code does not depend on.
void UnitBuilder::add_guest_bytes(const PlannedInstruction& planned) {
    const Instruction& in = planned.instruction;
    guest_bytes_.insert(guest_bytes_.end(), planned.bytes.begin(),
                        planned.bytes.begin() + in.length);
    instruction_ends_.push_back(guest_bytes_.size());
    if (planned.has_segment_field) segment_fields_.push_back(segment_field_of(planned));
    if ((!planned.has_patched_field() && planned.guarded_bytes == 0) ||
        planned.handling == Handling::Refetch) {
        return add_range(planned.eip, in.length, planned.handling == Handling::Refetch);
    }
    for (unsigned offset = 0; offset < in.length; ++offset) {
        add_range(planned.eip + offset, 1,
                  (planned.guarded_bytes >> offset & 1) != 0 ||
                      (planned.patched_immediate && in.immediate_field.covers(offset)) ||
                      (planned.patched_displacement && in.displacement_field.covers(offset)));
    }
}

void UnitBuilder::add_range(u32 eip, u32 size, bool is_volatile) {
    if (!ranges_.empty()) {
        GuestRange& last = ranges_.back();
        if (last.is_volatile == is_volatile && last.eip + last.size == eip_offset(eip)) {
            last.size += size;
            return;
        }
    }
    ranges_.push_back({eip_offset(eip), static_cast<u16>(size), is_volatile});
}

u16 UnitBuilder::segment_field_of(const PlannedInstruction& planned) const {
    return instruction_ends_[&planned - plan_->instructions.data()] - sizeof(u16);
}

void UnitBuilder::relocate(Relocation::Kind kind, unsigned bytes_before_end, u16 argument) {
    const auto host = static_cast<u16>(assembly_.offset() - bytes_before_end);
    if (kind == Relocation::Kind::ArenaAddress) return arena_addresses_.push_back(host);
    if (kind == Relocation::Kind::ArenaDistance) return arena_distances_.push_back(host);
    relocations_.push_back({host, kind, argument});
}

Safepoint& UnitBuilder::add_safepoint(u32 eip, const Recovery& recovery) {
    return safepoints_.emplace_back(
        Safepoint{static_cast<u16>(assembly_.offset()), eip_offset(eip), index_of(recovery)});
}

/// Finds an equal recovery among the last few, or adds this one. Most units need only a handful.
u16 UnitBuilder::index_of(const Recovery& recovery) {
    constexpr std::size_t kMaxLookBack = 12;
    const std::size_t oldest = recoveries_.size() - std::min(recoveries_.size(), kMaxLookBack);
    for (std::size_t index = oldest; index < recoveries_.size(); ++index) {
        if (std::memcmp(&recoveries_[index], &recovery, sizeof recovery) == 0) return index;
    }
    recoveries_.push_back(recovery);
    return recoveries_.size() - 1;
}

void UnitBuilder::add_entry_point(u32 eip, u32 host) {
    entry_points_.push_back({eip_offset(eip), static_cast<u16>(host)});
}

void UnitBuilder::add_return_point(u32 eip) {
    return_points_.push_back({eip_offset(eip), static_cast<u16>(assembly_.offset())});
}

UnitExit& UnitBuilder::add_exit(u32 target_eip) {
    return exits_.emplace_back(UnitExit{target_eip, static_cast<u16>(assembly_.offset())});
}

void UnitBuilder::add_forward_branch(const PlannedInstruction& planned) {
    forward_branches_.push_back({eip_offset(planned.eip),
                                 static_cast<u16>(planned.instruction.immediate),
                                 segment_field_of(planned)});
}

u32 UnitBuilder::add_x87_edge(const LazyX87Pointers& pointers) {
    x87_edges_.push_back(pointers);
    return x87_edges_.size();
}

template <typename T>
void UnitBuilder::append(UnitImage::Table table, std::span<T> rows) {
    header_.tables[table] = {static_cast<u16>(image_words_), static_cast<u16>(rows.size())};
    if (rows.empty()) return;
    const std::size_t end = image_words_ + words_for(rows.size_bytes());
    if (end > image_.size()) image_.resize(2 * end);
    image_[end - 1] = 0;  // The rows may not fill their last word.
    std::memcpy(&image_[image_words_], rows.data(), rows.size_bytes());
    image_words_ = end;
}

/// Fills in what follows from the plan alone.
void UnitBuilder::complete_safepoints() {
    auto planned = plan_->instructions.begin();
    bool follows_guard = false;
    for (Safepoint& safepoint : safepoints_) {
        // The interpreter may have run some other instruction than the one that was guarded.
        if (std::exchange(follows_guard, false)) safepoint.resumable = false;
        if (!safepoint.is_instruction() || safepoint.is_repeat) continue;
        safepoint.is_slowed = planned->is_slowed;
        follows_guard = planned++->guarded_bytes != 0;
    }
}

const UnitImage* UnitBuilder::finish() {
    if (assembly_.offset() > kMaxHostCodeBytes) return nullptr;
    complete_safepoints();
    image_words_ = words_for(sizeof header_);
    append(UnitImage::Ranges, std::span(ranges_));
    append(UnitImage::GuestBytes, std::span(guest_bytes_));
    append(UnitImage::SegmentFields, std::span(segment_fields_));
    append(UnitImage::ForwardBranches, std::span(forward_branches_));
    append(UnitImage::ArenaAddresses, std::span(arena_addresses_));
    append(UnitImage::ArenaDistances, std::span(arena_distances_));
    append(UnitImage::Relocations, std::span(relocations_));
    append(UnitImage::EntryPoints, std::span(entry_points_));
    append(UnitImage::ReturnPoints, std::span(return_points_));
    append(UnitImage::Exits, std::span(exits_));
    append(UnitImage::HostCode, assembly_.bytes());
    append(UnitImage::Roots, std::span(roots_));
    append(UnitImage::Safepoints, std::span(safepoints_));
    append(UnitImage::Recoveries, std::span(recoveries_));
    append(UnitImage::X87Edges, std::span(x87_edges_));
    header_.total_bytes = image_words_ * kImageAlignment;
    return new (image_.data()) UnitImage(header_);
}

}  // namespace turbo86::jit
