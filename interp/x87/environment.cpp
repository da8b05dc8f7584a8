#include "interp/x87/environment.h"

#include <algorithm>

#include "cpu/fpu_forms.h"
#include "interp/x87/words.h"

namespace turbo86::interp::x87 {
namespace {

/// The 16-bit layouts are the low halves of the 32-bit ones.
enum EnvironmentField { Control, Status, Tags, CodeLow, CodeHigh, DataLow, DataHigh, FieldCount };
using Fields = std::array<u32, FieldCount>;

constexpr u32 kUnusedHalf = 0xFFFF'0000;
constexpr u32 kOpcodeBits = 0x7FF;
constexpr unsigned kHighAddressShift = 12;

void put_linear(Fields& fields, EnvironmentField low, u16 segment, u32 offset) {
    const u32 linear = (u32{segment} << 4) + offset;
    fields[low] = linear | kUnusedHalf;
    fields[low + 1] = linear >> 16 << kHighAddressShift;
}

u32 get_linear(const Fields& fields, EnvironmentField low) {
    return (fields[low] & 0xFFFF) | fields[low + 1] >> kHighAddressShift << 16;
}

}  // namespace

void write_environment(const FpuImage& image, const FpuPointers& pointers, EnvironmentLayout layout,
                       std::span<u8> bytes) {
    Fields fields{image.control | kUnusedHalf, image.status | kUnusedHalf,
                  image.tags | kUnusedHalf};
    if (layout.has_selectors) {
        fields[CodeLow] = pointers.code_offset;
        fields[CodeHigh] = pointers.code_selector | u32{pointers.opcode} << 16;
        fields[DataLow] = pointers.data_offset;
        fields[DataHigh] = pointers.data_selector | kUnusedHalf;
    } else {
        put_linear(fields, CodeLow, pointers.code_selector, pointers.code_offset);
        put_linear(fields, DataLow, pointers.data_selector, pointers.data_offset);
        fields[CodeHigh] |= pointers.opcode;
    }
    for (const u32 field : fields) {
        std::memcpy(bytes.data(), &field, layout.operand_size);
        bytes = bytes.subspan(layout.operand_size);
    }
    if (!bytes.empty()) std::memcpy(bytes.data(), &image.stack, kFpuStackBytes);
}

void read_environment(FpuImage& image, FpuPointers& pointers, EnvironmentLayout layout,
                      std::span<const u8> bytes) {
    Fields fields{};
    for (u32& field : fields) {
        std::memcpy(&field, bytes.data(), layout.operand_size);
        bytes = bytes.subspan(layout.operand_size);
    }

    if (bytes.empty()) {
        // The registers stay where they are, so a new top gives them other names.
        const auto top = [](u32 status) { return status >> kTopShift; };
        const unsigned turn = (top(fields[Status]) - top(image.status)) % image.stack.size();
        std::rotate(image.stack.begin(), image.stack.begin() + turn, image.stack.end());
    } else {
        std::memcpy(&image.stack, bytes.data(), kFpuStackBytes);
    }
    image.control = fields[Control] & 0xFFFF;
    image.status = fields[Status] & 0xFFFF;
    image.tags = fields[Tags] & 0xFFFF;

    if (layout.has_selectors) {
        pointers = {.code_offset = fields[CodeLow],
                    .code_selector = static_cast<u16>(fields[CodeHigh]),
                    .opcode = static_cast<u16>(fields[CodeHigh] >> 16 & kOpcodeBits),
                    .data_offset = fields[DataLow],
                    .data_selector = static_cast<u16>(fields[DataHigh])};
    } else {
        pointers = {.code_offset = get_linear(fields, CodeLow),
                    .opcode = static_cast<u16>(fields[CodeHigh] & kOpcodeBits),
                    .data_offset = get_linear(fields, DataLow)};
    }
}

}  // namespace turbo86::interp::x87
