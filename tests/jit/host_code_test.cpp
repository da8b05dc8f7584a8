// Pins the host code of common_sequences.asm, so that a longer sequence or a flag computed for
// nothing shows in a diff. To accept a change, run this test with TURBO86_REPIN=1.
#include <Zydis/Zydis.h>
#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>

#include "cpu/disassembler.h"
#include "tests/jit/host_names.h"
#include "tests/jit/rig.h"
#include "tests/support/run.h"

namespace turbo86::test {
namespace {

constexpr std::string_view kPinnedHeader =
    "# The host code for common_sequences.asm, without cold code and padding. To write it anew:\n"
    "#   cd build && TURBO86_REPIN=1 ./jit_test --gtest_filter='HostCode.*'\n"
    "# @N is the guest instruction at offset N, and $+N is N host instructions further on.\n";

constexpr u64 kEndOfUserAddresses = u64{1} << 47;

struct HostInstruction {
    u64 address = 0;
    unsigned length = 0;
    std::string text;
};

std::vector<HostInstruction> disassemble_host(std::span<const u8> code) {
    ZydisDecoder decoder;
    ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    ZydisFormatter formatter;
    ZydisFormatterInit(&formatter, ZYDIS_FORMATTER_STYLE_INTEL);
    ZydisFormatterSetProperty(&formatter, ZYDIS_FORMATTER_PROP_ADDR_PADDING_ABSOLUTE,
                              ZYDIS_PADDING_DISABLED);
    std::vector<HostInstruction> instructions;
    while (!code.empty()) {
        ZydisDecodedInstruction decoded;
        std::array<ZydisDecodedOperand, ZYDIS_MAX_OPERAND_COUNT> operands;
        if (ZYAN_FAILED(ZydisDecoderDecodeFull(&decoder, code.data(), code.size(), &decoded,
                                               operands.data()))) {
            throw std::runtime_error("the host code does not decode: " + hex_bytes(code));
        }
        const auto address = reinterpret_cast<u64>(code.data());
        std::array<char, 128> text{};
        ZydisFormatterFormatInstruction(&formatter, &decoded, operands.data(),
                                        decoded.operand_count_visible, text.data(), text.size(),
                                        address, nullptr);
        if (decoded.mnemonic != ZYDIS_MNEMONIC_NOP) {
            instructions.push_back({address, decoded.length, text.data()});
        }
        code = code.subspan(decoded.length);
    }
    return instructions;
}

/// A snippet that has run, with all of it translated.
class Listing {
public:
    explicit Listing(const Snippet& snippet)
        : guest_(snippet), jit_(guest_.cpu, guest_.interpreter, options()) {
        const Segment code = guest_.state.segment[Cs];
        const u32 origin = guest_.state.eip;
        EXPECT_EQ(jit_.run(kNoTickLimit), Stop::Halt) << snippet.name;
        for (u32 at = 0;;) {
            const auto [text, length] =
                disassemble(std::span(snippet.code).subspan(at), code.is_big(), at);
            const auto found = jit_.host_code_at(code.base, origin + at);
            rows_.push_back({at, text, found.empty() ? std::span<const u8>() : found.front()});
            if (text == "hlt") break;
            at += length;
        }
    }

    std::string text() const {
        const HostNames names(guest_.cpu, rows_.front().code.data());
        std::string text;
        for (const Row& row : rows_) {
            if (&row == &rows_.back()) break;
            if (poll_before(row) != 0) text += fmt::format("{:40}poll\n", "");
            std::string left = fmt::format("{:3} {}", row.offset, row.guest);
            const auto host = disassemble_host(row.code);
            if (host.empty()) text += left + "\n";
            for (const HostInstruction& instruction : host) {
                text += fmt::format("{:39} {}\n", left, with_names(instruction, host, names));
                left.clear();
            }
        }
        return text;
    }

private:
    struct Row {
        u32 offset = 0;
        std::string guest;
        std::span<const u8> code;
    };

    static JitOptions options() {
        JitOptions options;
        options.threshold = 0;
        return options;
    }

    /// A block's poll belongs to no instruction. Gives the length of its longer form, or 0.
    unsigned poll_before(const Row& row) const {
        constexpr std::array<u8, 3> kEndOfPoll{0x45, 0x8B, 0x00};  // mov r8d, [r8]
        constexpr unsigned kLongestPoll = 16;
        const u8* start = row.code.data();
        const auto ends_there = [&](const Row& other) {
            return &other < &row && other.code.data() + other.code.size() == start;
        };
        if (start == nullptr || std::ranges::any_of(rows_, ends_there)) return 0;
        return std::equal(kEndOfPoll.begin(), kEndOfPoll.end(), start - kEndOfPoll.size())
                   ? kLongestPoll
                   : 0;
    }

    std::string name_of_target(u64 target, const HostInstruction& from,
                               const std::vector<HostInstruction>& host) const {
        const auto inside = std::ranges::find(host, target, &HostInstruction::address);
        if (inside != host.end()) return fmt::format("${:+}", &*inside - &from);
        for (const Row& row : rows_) {
            if (reinterpret_cast<u64>(row.code.data()) - target <= poll_before(row)) {
                return fmt::format("@{}", row.offset);
            }
        }
        if (target == host.back().address + host.back().length) return "end";
        return "elsewhere";
    }

    std::string with_names(const HostInstruction& instruction,
                           const std::vector<HostInstruction>& host, const HostNames& names) const {
        std::string text = instruction.text;
        if (const std::size_t at = text.find("[r15"); at != std::string::npos) {
            const i64 offset = std::strtoll(&text[at + 4], nullptr, 16);
            text.replace(at + 1, text.find(']', at) - at - 1, names.of_cpu_field(offset));
        }
        for (std::size_t at = text.find("0x"); at != std::string::npos;
             at = text.find("0x", at + 1)) {
            std::size_t digits = 0;
            const u64 number = std::stoull(text.substr(at), &digits, 16);
            if (const auto name = names.of_address(number)) {
                text.replace(at, digits, *name);
            } else if (names.is_code(number)) {
                text.replace(at, digits, name_of_target(number, instruction, host));
            } else if (number > ~0U && number < kEndOfUserAddresses) {
                text.replace(at, digits, "table");
            }
        }
        return text;
    }

    Loaded guest_;
    Jit jit_;
    std::vector<Row> rows_;
};

std::string list_common_sequences() {
    constexpr std::array kModeNames{"real mode", "16-bit protected mode", "flat 32-bit"};
    std::string text(kPinnedHeader);
    for (const Snippet& snippet : read_snippets(GUEST("common_sequences"))) {
        text += fmt::format("\n== {}: {}\n{}", kModeNames.at(static_cast<unsigned>(snippet.mode)),
                            snippet.name, Listing(snippet).text());
    }
    return text;
}

TEST(HostCode, IsAsPinned) {
    const std::string text = list_common_sequences();
    if (std::getenv("TURBO86_REPIN") != nullptr) std::ofstream(PINNED_FILE) << text;
    const std::string pinned = read_file(PINNED_FILE);
    const auto [ours, theirs] = std::ranges::mismatch(text, pinned);
    const std::size_t start = text.rfind("\n==", ours - text.begin()) + 1;
    const auto sequence_in = [&](const std::string& all) {
        return all.substr(start, all.find("\n==", start) - start);
    };
    EXPECT_TRUE(text == pinned) << "If this is meant, run the test with TURBO86_REPIN=1.\nPinned:\n"
                                << sequence_in(pinned) << "\nNow:\n"
                                << sequence_in(text);
}

}  // namespace
}  // namespace turbo86::test
