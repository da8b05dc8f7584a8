#include <Zydis/Zydis.h>
#include <gtest/gtest.h>

#include <set>

#include "cpu/fpu_forms.h"
#include "tests/support/run.h"

namespace turbo86::test {
namespace {

void expect_status(const char* guest, const Words& options, int status = 0) {
    for (const char* engine : {"interp", "jit"}) {
        Words words = options;
        words.insert(words.end(), {"--engine", engine});
        const Ran ran = run_guest(guest, words);
        EXPECT_EQ(ran.status, status) << testing::PrintToString(words) << ran.out << ran.err;
    }
}

TEST(X87, GivesKnownAnswers) { expect_status(GUEST("answers"), {}); }

TEST(X87, StoresAndLoadsEveryEnvironmentLayout) { expect_status(GUEST("layouts"), {}); }

TEST(X87, AFaultingInstructionChangesNothing) { expect_status(GUEST("faults"), {}); }

TEST(X87, ReportsAnUnmaskedExceptionOnce) {
    for (const char* model : {"8086", "286", "386", "486"}) {
        expect_status(GUEST("unmasked"), {"--cpu", model});
    }
}

TEST(X87, EachModelHasTheCoprocessorOfItsDay) {
    const std::pair<const char*, int> kFound[] = {{"8088", 1}, {"186", 1},  {"286", 2},
                                                  {"386", 3},  {"6x86", 3}, {"pentium", 3}};
    for (const auto& [model, coprocessor] : kFound) {
        expect_status(GUEST("detect"), {"--cpu", model}, coprocessor);
        expect_status(GUEST("detect"), {"--cpu", model, "--no-fpu"}, 0);
    }
}

TEST(X87Forms, AgreeWithZydisOnEveryEncoding) {
    const std::set<ZydisMnemonic> later = {
        ZYDIS_MNEMONIC_FCMOVB,  ZYDIS_MNEMONIC_FCMOVBE, ZYDIS_MNEMONIC_FCMOVE,
        ZYDIS_MNEMONIC_FCMOVU,  ZYDIS_MNEMONIC_FCMOVNB, ZYDIS_MNEMONIC_FCMOVNBE,
        ZYDIS_MNEMONIC_FCMOVNE, ZYDIS_MNEMONIC_FCMOVNU, ZYDIS_MNEMONIC_FCOMI,
        ZYDIS_MNEMONIC_FCOMIP,  ZYDIS_MNEMONIC_FUCOMI,  ZYDIS_MNEMONIC_FUCOMIP,
        ZYDIS_MNEMONIC_FISTTP};
    ZydisDecoder decoder;
    ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LEGACY_32, ZYDIS_STACK_WIDTH_32);
    for (unsigned code = 0xD800; code < 0xE000; ++code) {
        const std::array<u8, 8> bytes{static_cast<u8>(code >> 8), static_cast<u8>(code)};
        const FpuForm form = fpu_form(Model::I486, bytes[0], bytes[1], 4);
        ZydisDecodedInstruction decoded;
        std::array<ZydisDecodedOperand, ZYDIS_MAX_OPERAND_COUNT> operands;
        const bool valid = ZYAN_SUCCESS(ZydisDecoderDecodeFull(&decoder, bytes.data(), bytes.size(),
                                                               &decoded, operands.data())) &&
                           !later.contains(decoded.mnemonic);
        ASSERT_EQ(form.is_valid(), valid) << std::hex << code;
        for (unsigned index = 0; valid && index < decoded.operand_count; ++index) {
            const ZydisDecodedOperand& operand = operands[index];
            if (operand.type != ZYDIS_OPERAND_TYPE_MEMORY) continue;
            EXPECT_EQ(form.memory_size, operand.size / 8) << std::hex << code;
            EXPECT_EQ(form.writes_memory, (operand.actions & ZYDIS_OPERAND_ACTION_WRITE) != 0)
                << std::hex << code;
        }
    }
}

TEST(X87Forms, OlderChipsLackWhatCameLater) {
    const auto has = [](Model model, unsigned code) {
        return fpu_form(model, code >> 8, code, 2).is_valid();
    };
    // FPREM1, FSINCOS, FSIN, FCOS, FUCOMPP, FUCOM and FUCOMP.
    for (const unsigned code : {0xD9F5, 0xD9FB, 0xD9FE, 0xD9FF, 0xDAE9, 0xDDE1, 0xDDE9}) {
        EXPECT_FALSE(has(Model::I286, code));
        EXPECT_TRUE(has(Model::I386, code));
    }
    // FSETPM and FNSTSW AX.
    for (const unsigned code : {0xDBE4, 0xDFE0}) {
        EXPECT_FALSE(has(Model::I8086, code));
        EXPECT_TRUE(has(Model::I286, code));
    }
}

}  // namespace
}  // namespace turbo86::test
