#include "cpu/decoder.h"

#include <Zydis/Decoder.h>
#include <gtest/gtest.h>

#include <random>

#include "cpu/clocks.h"
#include "cpu/model_names.h"
#include "support/error.h"
#include "tests/cpu/hex.h"

namespace turbo86::test {
namespace {

Instruction decoded(std::string_view text, Model model = Model::I486, bool code32 = false) {
    const std::vector<u8> bytes = hex(text);
    const Instruction in = Decoder(model, true).decode(bytes, code32).value_or(Instruction{});
    EXPECT_EQ(in.length, bytes.size()) << text;
    return in;
}

TEST(Decoder, GivesEachPartOfAnAddress) {
    const struct {
        const char* bytes;
        MemoryOperand memory;
    } cases[] = {
        {"8B 00", {Ds, Ebx, Esi, 0, 0}},
        {"8B 43 FE", {Ss, Ebp, Edi, 0, 0xFFFFFFFE}},
        {"8B 04", {Ds, Esi, NoReg, 0, 0}},
        {"8B 06 00 80", {Ds, NoReg, NoReg, 0, 0xFFFF8000}},
        {"A1 00 80", {Ds, NoReg, NoReg, 0, 0xFFFF8000}},
        {"26 3E 8B 46 01", {Ds, Ebp, NoReg, 0, 1}},
        {"67 8B 04 24", {Ss, Esp, NoReg, 0, 0}},
        {"67 8B 04 ED 78 56 34 12", {Ds, NoReg, Ebp, 3, 0x12345678}},
        {"65 67 8B 44 8D 80", {Gs, Ebp, Ecx, 2, 0xFFFFFF80}},
    };
    for (const auto& [bytes, expected] : cases) {
        const MemoryOperand found = decoded(bytes).memory;
        EXPECT_EQ(std::tie(found.segment, found.base, found.index, found.scale, found.displacement),
                  std::tie(expected.segment, expected.base, expected.index, expected.scale,
                           expected.displacement))
            << bytes;
    }
}

TEST(Decoder, ExtendsTheSignOfAnImmediateOnlyWhereTheInstructionDoes) {
    EXPECT_EQ(decoded("83 C0 80").immediate, 0xFFFFFF80);
    EXPECT_EQ(decoded("6A 80").immediate, 0xFFFFFF80);
    EXPECT_EQ(decoded("E9 00 80").immediate, 0xFFFF8000);
    EXPECT_EQ(decoded("80 C0 80").immediate, 0x80U);
    EXPECT_EQ(decoded("B8 00 80").immediate, 0x8000U);
    EXPECT_EQ(decoded("C2 00 80").immediate, 0x8000U);
    EXPECT_EQ(decoded("D1 E0").immediate, 1U);
    EXPECT_EQ(decoded("EA 01 00 00 F0").immediate2, 0xF000U);
}

TEST(Decoder, ReadsTheSameBytesAsEachModelDoes) {
    using enum Model;
    const struct {
        const char* bytes;
        Model model;
        Op op;
    } cases[] = {
        {"0F", I8086, Op::PopSegment},
        {"0F", I186, Op::Invalid},
        {"64 10", I8088, Op::Jcc},
        {"64", I286, Op::Invalid},
        {"64 90", I386, Op::Nop},
        {"C1", I8086, Op::Ret},
        {"C1 E0 02", I186, Op::Shl},
        {"D0 F0", I8086, Op::Setmo},
        {"D0 F0", I286, Op::Shl},
        {"8E C8", I8086, Op::MovToSegment},
        {"8E C8", I286, Op::Invalid},
        {"F0 01 C0", I286, Op::Add},
        {"F0 01 C0", I386, Op::Invalid},
        {"F0 01 00", I386, Op::Add},
        {"F0 39 00", I386, Op::Invalid},
        {"F3 0F BC C0", Pentium, Op::Bsf},
        {"C4 C4", Pentium, Op::Invalid},
        {"C6 F8 00", Pentium, Op::Invalid},
        {"0F 20 00", I386, Op::MovFromSpecial},
        {"0F 7E", Cyrix6x86, Op::Smint},
    };
    for (const auto& [bytes, model, op] : cases) {
        EXPECT_EQ(decoded(bytes, model).op, op) << bytes << " on the " << name_of(model);
    }
}

TEST(Decoder, GivesNothingForAnInstructionThatIsCutOff) {
    const std::vector<u8> bytes = hex("26 66 67 81 84 8D 01 02 03 04 05 06 07 08");
    const Decoder decoder(Model::I486);
    for (std::size_t size = 0; size < bytes.size(); ++size) {
        EXPECT_FALSE(decoder.decode({bytes.data(), size}, false)) << size;
    }
    EXPECT_TRUE(decoder.decode(bytes, false));
}

TEST(Decoder, KeepsToEachModelsLongestInstruction) {
    for (const auto& [model, longest] :
         {std::pair{Model::I8086, 255}, {Model::I286, 10}, {Model::I386, 15}}) {
        std::vector<u8> bytes(longest - 1, 0x26);
        bytes.push_back(0x90);
        EXPECT_TRUE(Decoder(model).decode(bytes, false));
        bytes.insert(bytes.begin(), 0x26);
        EXPECT_FALSE(Decoder(model).decode(bytes, false));
    }
}

TEST(Decoder, AgreesWithZydisOnTheLayoutAndAddressOfEveryInstructionThatBothKnow) {
    std::mt19937 random(1);
    unsigned compared = 0;
    unsigned addresses = 0;
    for (unsigned i = 0; i < 100'000; ++i) {
        std::array<u8, 15> bytes;
        for (u8& byte : bytes) byte = random();
        unsigned at = 0;
        for (const u8 lead : {0x66, 0x67, 0x0F}) {
            if (random() % 3 == 0) bytes[at++] = lead;
        }
        const bool code32 = random() % 2 != 0;
        const Instruction ours =
            Decoder(Model::Pentium).decode(bytes, code32).value_or(Instruction{});
        ZydisDecoder zydis;
        ZydisDecoderInit(&zydis,
                         code32 ? ZYDIS_MACHINE_MODE_LEGACY_32 : ZYDIS_MACHINE_MODE_LEGACY_16,
                         code32 ? ZYDIS_STACK_WIDTH_32 : ZYDIS_STACK_WIDTH_16);
        ZydisDecodedInstruction theirs;
        std::array<ZydisDecodedOperand, ZYDIS_MAX_OPERAND_COUNT> operands;
        if (ours.op == Op::Invalid ||
            ZYAN_FAILED(ZydisDecoderDecodeFull(&zydis, bytes.data(), bytes.size(), &theirs,
                                               operands.data()))) {
            continue;
        }
        ++compared;
        const auto field = [](const auto& raw) {
            return std::pair<int, int>(raw.offset, raw.size);
        };
        const auto in_bits = [](EncodedField it) {
            return std::pair<int, int>(it.offset, 8 * it.size);
        };
        ASSERT_EQ(ours.length, theirs.length) << std::hex << ours.opcode;
        ASSERT_EQ(in_bits(ours.displacement_field), field(theirs.raw.disp))
            << std::hex << ours.opcode;
        ASSERT_EQ(in_bits(ours.immediate_field), field(theirs.raw.imm[0]))
            << std::hex << ours.opcode;
        for (const ZydisDecodedOperand& operand : std::span(operands).first(theirs.operand_count)) {
            if (operand.type != ZYDIS_OPERAND_TYPE_MEMORY ||
                operand.encoding != ZYDIS_OPERAND_ENCODING_MODRM_RM)
                continue;
            ++addresses;
            const auto number = [](ZydisRegister reg) {
                return reg == ZYDIS_REGISTER_NONE ? int{NoReg} : int{ZydisRegisterGetId(reg)};
            };
            ASSERT_EQ(ours.memory.base, number(operand.mem.base));
            ASSERT_EQ(ours.memory.index, number(operand.mem.index));
            ASSERT_EQ(1 << ours.memory.scale, std::max<int>(operand.mem.scale, 1));
            ASSERT_EQ(ours.memory.displacement, static_cast<u32>(operand.mem.disp.value));
            if (ours.op != Op::Lea) {
                ASSERT_EQ(ours.memory.segment, number(operand.mem.segment));
            }
        }
    }
    EXPECT_GT(addresses, 15'000U);
    EXPECT_GT(compared, 70'000U);
}

TEST(Clocks, AreThoseOfTheManuals) {
    using enum Model;
    const struct {
        const char* bytes;
        Model model;
        unsigned clocks;
    } cases[] = {
        {"01 D8", I8086, 3},
        {"01 07", I8086, 16 + 5},
        {"01 07", I8088, 24 + 5},
        {"00 07", I8088, 16 + 5},
        {"8B 00", I8086, 8 + 7},
        {"8B 01", I8086, 8 + 8},
        {"26 8B 42 04", I8086, 2 + 8 + 12},
        {"A1 00 00", I8086, 10},
        {"CD 21", I8088, 71},
        {"8B 42 04", I286, 5 + 1},
        {"C1 E0 04", I286, 5 + 4},
        {"F7 F3", I286, 22},
        {"66 F7 F3", I386, 38},
        {"66 01 07", I486, 1 + 3},
        {"DE F9", I486, 73},
        {"D7", Cyrix6x86, 4},
    };
    for (const auto& [bytes, model, clocks] : cases) {
        EXPECT_EQ(decoded(bytes, model).ticks, clocks) << bytes << " on the " << name_of(model);
    }
    EXPECT_EQ(decoded("75 00", I8086).taken_ticks, 12);
    EXPECT_EQ(clocks_per_round(I8088, decoded("F3 A5", I8088)), 25U);
}

TEST(Clocks, NoInstructionIsFree) {
    for (const Model model : kAllModels) {
        for (unsigned code = 0; code < 2 * 256 * 16; ++code) {
            const u8 modrm = (code & 7) << 3 | ((code & 8) != 0 ? 0xC0 : 0);
            const std::array<u8, 12> bytes{0x0F, static_cast<u8>(code >> 4), modrm};
            const auto in =
                Decoder(model, true).decode(std::span(bytes).subspan(code >> 12), false);
            const unsigned clocks = in ? in->ticks : 0;
            ASSERT_TRUE(clocks > 0 && clocks < 700)
                << std::hex << code << " on the " << name_of(model);
        }
    }
}

TEST(ModelNames, TakeTheUsualSpellings) {
    for (const Model model : kAllModels) EXPECT_EQ(parse_model(name_of(model)), model);
    EXPECT_EQ(parse_model("80286"), Model::I286);
    EXPECT_EQ(parse_model("Pentium"), Model::Pentium);
    EXPECT_THROW(parse_model("586"), Error);
}

}  // namespace
}  // namespace turbo86::test
