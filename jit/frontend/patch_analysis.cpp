#include "jit/frontend/patch_analysis.h"

#include "jit/ir/tuning.h"
#include "jit/x64/coverage.h"

namespace turbo86::jit {
namespace {

/// How the bytes of one instruction differ between two versions of the code.
enum class Change : u8 {
    None,
    Field,   ///< Only in an immediate or a displacement that emitted code could read as it runs.
    Linked,  ///< An INT has become something else, as emulators and overlay managers do once.
    Opcode,
};

bool is_in_loadable_field(const Instruction& in, unsigned offset) {
    return (in.immediate_field.covers(offset) && can_load_immediate(in)) ||
           (in.displacement_field.covers(offset) && can_load_displacement(in));
}

Change change_between(std::span<const u8> before, const u8* now, const Decoder& decoder,
                      bool code32) {
    if (std::equal(before.begin(), before.end(), now)) return Change::None;
    const auto in = decoder.decode(before, code32);
    if (!in) return Change::Opcode;
    if (in->op == Op::Int) return Change::Linked;
    for (unsigned offset = 0; offset < before.size(); ++offset) {
        if (before[offset] != now[offset] && !is_in_loadable_field(*in, offset))
            return Change::Opcode;
    }
    return Change::Field;
}

/// Calls `visit(eip, offset, length)` for each instruction, with its offset in the guest bytes.
template <typename Visit>
void for_each_instruction(const UnitImage& image, Visit visit) {
    u32 offset = 0;
    for (const Safepoint& safepoint : image.safepoints()) {
        if (!safepoint.is_instruction() || safepoint.is_repeat) continue;
        visit(image.eip_at(safepoint.eip), offset, safepoint.length);
        offset += safepoint.length;
    }
}

}  // namespace

bool learn_from_patches(const Binding& binding, const Decoder& decoder, Hints& hints) {
    const UnitImage& image = binding.image();
    const std::span before = image.guest_bytes();
    const std::span now = binding.guest_bytes();
    const auto backing_of = [&](u32 eip) {
        return backing_in(binding.sources(), binding.context().code_base + eip);
    };
    const auto change_at = [&](u32 offset, u32 length) {
        return change_between(before.subspan(offset, length), &now[offset], decoder,
                              image.mode.code32);
    };

    unsigned new_opcodes = 0;
    for_each_instruction(image, [&](u32 /*eip*/, u32 offset, u32 length) {
        new_opcodes += change_at(offset, length) == Change::Opcode ? 1 : 0;
    });
    if (new_opcodes > tuning::kMaxPatchedOpcodes &&
        new_opcodes * tuning::kPatchedShareOfUnit > image.instruction_count) {
        // This is another overlay, copied in by small stores that only looked like patches.
        for (const ByteRange& range : binding.watched())
            hints.forget_rewrites(range.backing, range.size);
        return false;
    }

    // Fields that change together with a byte that is patched again and again will change again
    // too.
    const bool is_patched_again =
        std::ranges::any_of(binding.watched(), [&](const ByteRange& range) {
            return hints.max_rewrites(range.backing, range.size) >= tuning::kRewritesOfPatchedField;
        });
    Hint& head = hints.edit(backing_of(image.head));
    head.opcode_patches = std::min(head.opcode_patches + (new_opcodes != 0 ? 1 : 0), 0xFF);
    if (!is_patched_again) return head.opcode_patches >= tuning::kOpcodePatchesOfVolatileUnit;
    for_each_instruction(image, [&](u32 eip, u32 offset, u32 length) {
        if (change_at(offset, length) != Change::Field) return;
        for (u32 byte = 0; byte < length; ++byte) {
            if (before[offset + byte] == now[offset + byte]) continue;
            u8& rewrites = hints.edit(backing_of(eip + byte)).rewrites;
            rewrites = std::max<u8>(rewrites, tuning::kRewritesOfPatchedField);
        }
    });
    return true;
}

void restore_hints(const UnitImage& image, u32 code_base, std::span<const CodeSource> sources,
                   Hints& hints) {
    const auto hint_at = [&](u32 eip) -> Hint& {
        return hints.edit(backing_in(sources, code_base + eip));
    };
    for (const Safepoint& safepoint : image.safepoints()) {
        if (safepoint.access_form() == AccessForm::Fast) continue;
        AccessForm& form = hint_at(image.eip_at(safepoint.eip)).form;
        form = std::max(form, safepoint.access_form());
    }
    for (const GuestRange& range : image.ranges()) {
        for (u32 offset = 0; range.is_volatile && offset < range.size; ++offset) {
            u8& rewrites = hint_at(image.eip_at(range.eip) + offset).rewrites;
            rewrites = std::max<u8>(rewrites, tuning::kRewritesOfUnstableCode);
        }
    }
}

}  // namespace turbo86::jit
