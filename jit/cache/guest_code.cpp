#include "jit/cache/guest_code.h"

namespace turbo86::jit {

void GuestCodeReader::start(const CodeContext& context) {
    context_ = context;
    sources_.clear();
}

const CodeSource* GuestCodeReader::source_of(u32 linear) {
    const auto known = std::ranges::find(sources_, page_start(linear), &CodeSource::linear);
    if (known != sources_.end()) return &*known;
    const auto translation = cpu_.mmu.peek(page_start(linear), context_.mode.privilege());
    if (!translation) return nullptr;
    const PhysicalMemory& memory = cpu_.bus.memory;
    const PhysicalPage page = memory.page_at(translation->physical);
    if (!page.is_backed()) return nullptr;
    return &sources_.emplace_back(
        CodeSource{page_start(linear), memory.apply_a20(translation->physical), page.backing});
}

u32 GuestCodeReader::read(u32 eip, std::span<u8> to) {
    u32 count = 0;
    while (count < to.size()) {
        const u32 linear = context_.code_base + eip + count;
        const CodeSource* source = source_of(linear);
        if (source == nullptr) break;
        const u32 offset = linear & kPageOffsetMask;
        const u32 part = std::min<u32>(to.size() - count, kPageSize - offset);
        std::memcpy(&to[count], cpu_.bus.memory.backing() + source->backing + offset, part);
        count += part;
    }
    return count;
}

std::optional<Instruction> GuestCodeReader::decode(u32 eip, std::span<u8> bytes) {
    const u32 linear = context_.code_base + eip;
    const CodeSource* source = source_of(linear);
    if (source == nullptr) return {};
    const u32 offset = linear & kPageOffsetMask;
    if (bytes.size() != kMaxInstructionLength || offset + kMaxInstructionLength > kPageSize) {
        return cpu_.decoder.decode(bytes.first(read(eip, bytes)), context_.mode.code32);
    }
    // The decoder reads the guest's own bytes, so that it need not wait for the copy.
    const u8* original = cpu_.bus.memory.backing() + source->backing + offset;
    std::memcpy(bytes.data(), original, kMaxInstructionLength);
    return cpu_.decoder.decode({original, kMaxInstructionLength}, context_.mode.code32);
}

}  // namespace turbo86::jit
