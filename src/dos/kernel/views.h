#pragma once

#include <string>

#include "dos/files/names.h"
#include "services/guest.h"

// DOS's structures as they lie in guest memory, where programs read and change them.

namespace turbo86::dos {

constexpr u32 kParagraph = 16;
constexpr u32 kSegmentBytes = 64 * kKiB;

constexpr u32 paragraphs_for(u32 bytes) { return (bytes + kParagraph - 1) / kParagraph; }
constexpr u32 segment_start(u16 segment) { return segment * kParagraph; }
constexpr FarPointer operator+(FarPointer pointer, unsigned bytes) {
    return {static_cast<u16>(pointer.offset + bytes), pointer.segment};
}

/// Reads up to the terminator, which is left out, but no more than `limit` bytes.
std::string read_text(Guest& guest, FarPointer from, std::size_t limit, char terminator = '\0');
/// Writes the text and a terminating zero.
void write_text(Guest& guest, u32 linear, std::string_view text);

/// A value in guest memory, which reads and assigns like a variable.
template <typename T>
class GuestField {
public:
    GuestField(Guest& guest, u32 address) : guest_(guest), address_(address) {}
    GuestField(const GuestField&) = default;

    T get() const { return guest_.read<T>(address_); }
    operator T() const { return get(); }
    GuestField& operator=(const T& value) {
        guest_.write<T>(address_, value);
        return *this;
    }
    // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): it copies a value.
    GuestField& operator=(const GuestField& other) { return *this = other.get(); }
    u32 address() const { return address_; }

private:
    Guest& guest_;
    u32 address_;
};

class GuestStruct {
public:
    GuestStruct(Guest& guest, u32 address) : guest_(guest), address_(address) {}

    u32 address() const { return address_; }

protected:
    template <typename T>
    GuestField<T> at(u32 offset) const {
        return {guest_, address_ + offset};
    }

private:
    Guest& guest_;
    u32 address_;
};

/// The memory control block, which is the paragraph before each memory block.
class Mcb : public GuestStruct {
public:
    static constexpr char kMore = 'M';
    static constexpr char kLast = 'Z';
    static constexpr u16 kFree = 0;
    static constexpr u16 kSystem = 8;
    using Name = std::array<char, kStemLength>;

    Mcb(Guest& guest, u16 segment) : GuestStruct(guest, segment_start(segment)) {}

    auto kind() const { return at<char>(0); }
    auto owner() const { return at<u16>(1); }
    auto paragraphs() const { return at<u16>(3); }
    auto name() const { return at<Name>(8); }
};

/// A drive number (0 for the default, 1 for A:) and a name: the start of every FCB.
struct FcbName {
    u8 drive = 0;
    PackedName name{' ', ' ', ' ', ' ', ' ', ' ', ' ', ' ', ' ', ' ', ' '};
};

/// The program segment prefix.
class Psp : public GuestStruct {
public:
    static constexpr u16 kSize = 0x100;
    static constexpr u16 kParagraphs = kSize / kParagraph;
    static constexpr u16 kHandlesOffset = 0x18;
    static constexpr u16 kHandleCount = 20;
    static constexpr u16 kTailOffset = 0x80;
    /// The command tail: its length, the text and a carriage return.
    using Tail = std::array<u8, kSize - kTailOffset>;
    static constexpr std::size_t kMaxTailLength = 126;
    /// A tail with this length has been cut, and the whole command is in the variable CMDLINE.
    static constexpr u8 kTailIsCut = 0x7F;
    /// The vectors of INT 22h, 23h and 24h, which DOS restores when the process ends.
    using Vectors = std::array<FarPointer, 3>;

    Psp(Guest& guest, u16 segment) : GuestStruct(guest, segment_start(segment)) {}

    auto whole() const { return at<std::array<u8, kSize>>(0); }
    auto exit_instruction() const { return at<std::array<u8, 2>>(0x00); }
    auto end_of_memory() const { return at<u16>(0x02); }
    auto cpm_call_opcode() const { return at<u8>(0x05); }
    auto cpm_call_target() const { return at<FarPointer>(0x06); }
    auto saved_vectors() const { return at<Vectors>(0x0A); }
    auto parent() const { return at<u16>(0x16); }
    auto own_handles() const { return at<std::array<u8, kHandleCount>>(kHandlesOffset); }
    auto environment() const { return at<u16>(0x2C); }
    auto saved_stack() const { return at<FarPointer>(0x2E); }
    auto handle_count() const { return at<u16>(0x32); }
    auto handle_table() const { return at<FarPointer>(0x34); }
    auto previous_psp() const { return at<u32>(0x38); }
    auto version() const { return at<std::array<u8, 2>>(0x40); }
    auto dos_call() const { return at<std::array<u8, 3>>(0x50); }
    auto fcb(unsigned index) const { return at<FcbName>(0x5C + index * kParagraph); }
    auto tail() const { return at<Tail>(kTailOffset); }
};

/// The start of the swappable data area, which resident programs save and restore.
class SwappableData : public GuestStruct {
public:
    using GuestStruct::GuestStruct;

    auto in_critical_error() const { return at<u8>(0x00); }
    auto in_dos() const { return at<u8>(0x01); }
    auto error_drive() const { return at<u8>(0x02); }
    auto error_locus() const { return at<u8>(0x03); }
    auto error_code() const { return at<u16>(0x04); }
    auto error_action() const { return at<u8>(0x06); }
    auto error_class() const { return at<u8>(0x07); }
    auto dta() const { return at<FarPointer>(0x0C); }
    auto psp() const { return at<u16>(0x10); }
    auto return_code() const { return at<u16>(0x14); }
    auto drive() const { return at<u8>(0x16); }
    auto break_checking() const { return at<u8>(0x17); }
};

/// An entry of the system file table.
class SftEntry : public GuestStruct {
public:
    static constexpr u16 kSize = 0x3B;

    using GuestStruct::GuestStruct;

    auto references() const { return at<u16>(0x00); }
    auto mode() const { return at<u16>(0x02); }
    auto attributes() const { return at<u8>(0x04); }
    auto device_information() const { return at<u16>(0x05); }
    auto driver_or_drive() const { return at<FarPointer>(0x07); }
    auto first_cluster() const { return at<u16>(0x0B); }
    auto time() const { return at<u16>(0x0D); }
    auto date() const { return at<u16>(0x0F); }
    auto size() const { return at<u32>(0x11); }
    auto position() const { return at<u32>(0x15); }
    auto name() const { return at<PackedName>(0x20); }
    auto owner() const { return at<u16>(0x31); }
};

}  // namespace turbo86::dos
