// Every service changes only the registers and flags that its specification names.
#include <gtest/gtest.h>

#include <map>
#include <sstream>

#include "machine/system.h"
#include "tests/extenders/service_registers.h"
#include "tests/support/run.h"

namespace turbo86::test {
namespace {

/// The general registers, EFLAGS, and the selectors.
using RegisterFile = std::array<u32, 9 + kSegmentCount>;
constexpr unsigned kFlagsIndex = 8;
constexpr unsigned kFirstSelector = 9;
constexpr std::array<const char*, 15> kNames{"EAX", "ECX", "EDX", "EBX",    "ESP",
                                             "EBP", "ESI", "EDI", "EFLAGS", "ES",
                                             "CS",  "SS",  "DS",  "FS",     "GS"};

/// Some bits of a RegisterFile, such as those of BL.
struct Part {
    unsigned index;
    u32 mask;

    u32 get(const RegisterFile& file) const {
        return (file[index] & mask) >> std::countr_zero(mask);
    }
    void set(RegisterFile& file, u32 value) const {
        file[index] = (file[index] & ~mask) | value << std::countr_zero(mask);
    }
};

std::map<std::string, Part> parts_by_name() {
    std::map<std::string, Part> parts{{"CF", {kFlagsIndex, flag::kCarry}},
                                      {"ZF", {kFlagsIndex, flag::kZero}}};
    for (unsigned index = 0; index < kNames.size(); ++index) {
        const std::string name = kNames[index];
        parts[name] = {index, ~0U};
        if (index < kFlagsIndex) parts[name.substr(1)] = {index, 0xFFFF};
        if (index > Ebx) continue;
        parts[name.substr(1, 1) + 'L'] = {index, 0x00FF};
        parts[name.substr(1, 1) + 'H'] = {index, 0xFF00};
    }
    return parts;
}

/// Splits "AX=0001 BL" into names and values, of which the second is empty.
std::vector<std::pair<std::string, std::string>> settings_in(const char* text) {
    std::vector<std::pair<std::string, std::string>> settings;
    std::istringstream words(text);
    for (std::string word; words >> word;) {
        const std::size_t equals = word.find('=');
        settings.emplace_back(word.substr(0, equals),
                              equals == word.npos ? "" : word.substr(equals + 1));
    }
    return settings;
}

/// The parameter fills the registers and flags that a call does not use.
class ServiceRegisters : public testing::TestWithParam<u32> {
protected:
    void SetUp() override {
        Settings settings;
        settings.program = folder_.add(GUEST("spin"));
        settings.folder = folder_.path();
        settings.streams = {in_.descriptor(), out_.descriptor(), out_.descriptor()};
        settings.engine = EngineKind::Interpreter;
        settings.deterministic = true;
        system_ = std::make_unique<System>(settings);
        system_->start();
        segment_ = guest().selector(Cs);
        put(0xA000, "F");
        put(0xA010, "G");
        put(0xA020, "*.*");
        put(0xA030, "$");
        put(0xA100, {"\2\0\0\0\0\0\0\0\0\0\1", 11});
        put(0xA201, "F          ");
    }

    Guest& guest() { return system_->guest(); }
    void put(u16 offset, std::string_view bytes) {
        guest().write_bytes(FarPointer{offset, segment_}.linear(),
                            {reinterpret_cast<const u8*>(bytes.data()), bytes.size()});
    }
    void run_for(u64 ticks) { system_->run(system_->cpu().counters.ticks + ticks); }
    /// Lets the program run, which makes it a 32-bit DPMI client.
    void enter_protected_mode() {
        run_for(1000);
        ASSERT_TRUE(guest().state().uses_descriptors());
    }

    RegisterFile read_registers() {
        RegisterFile file{};
        std::ranges::copy(guest().state().gpr, file.begin());
        file[kFlagsIndex] = guest().state().eflags;
        for (const Seg segment : {Es, Cs, Ss, Ds, Fs, Gs}) {
            file[kFirstSelector + segment] = guest().selector(segment);
        }
        return file;
    }

    /// Runs `code`, and gives the registers after it.
    RegisterFile call(const std::string& code, const RegisterFile& in) {
        constexpr u16 kCode = 0x9000;
        put(kCode, code + "\xEB\xFE");  // jmp $
        CpuState& state = guest().state();
        std::copy_n(in.begin(), state.gpr.size(), state.gpr.begin());
        state.eflags = in[kFlagsIndex];
        state.eip = kCode;
        if (state.is_real_mode()) guest().set_segment(Es, in[kFirstSelector + Es]);
        for (int turn = 0; turn < 1000 && state.eip != kCode + code.size(); ++turn) run_for(50);
        return read_registers();
    }

    void expect_only_results_change(const std::string& code,
                                    std::span<const ServiceUnderTest> services) {
        constexpr u32 kFreeFlags = flag::kArithmetic | flag::kDirection;
        const CpuState start = guest().state();
        const std::map<std::string, Part> parts = parts_by_name();
        RegisterFile last{};
        for (const ServiceUnderTest& service : services) {
            guest().state().segment = start.segment;
            RegisterFile in = read_registers();
            for (const Reg index : {Eax, Ecx, Edx, Ebx, Ebp, Esi, Edi}) in[index] = GetParam();
            in[kFlagsIndex] = (start.eflags & ~kFreeFlags) | (GetParam() % 2 != 0 ? kFreeFlags : 0);
            for (const auto& [name, value] : settings_in(service.in)) {
                parts.at(name).set(in, parts.contains(value) ? parts.at(value).get(last)
                                                             : std::stoul(value, nullptr, 16));
            }
            last = call(code, in);

            RegisterFile expected = in;
            for (const auto& [name, value] : settings_in(service.out)) {
                const Part part = parts.at(name);
                part.set(expected, value.empty() ? part.get(last) : std::stoul(value, nullptr, 16));
            }
            for (unsigned index = 0; index < last.size(); ++index) {
                EXPECT_EQ(last[index], expected[index]) << kNames[index] << " after " << service.in;
            }
        }
    }

private:
    TempFolder folder_;
    MemoryFile in_{"abcdefgh"};
    MemoryFile out_;
    std::unique_ptr<System> system_;
    u16 segment_ = 0;
};

TEST_P(ServiceRegisters, Dos) {
    expect_only_results_change("\xCD\x21", kDosServices);
    expect_only_results_change("\xCD\x2F", kMultiplexServices);
}

TEST_P(ServiceRegisters, Xms) {
    guest().ax() = 0x4310;
    const CpuState start = guest().state();
    call("\xCD\x2F", read_registers());
    const FarPointer entry = guest().far(Es, guest().bx());
    guest().state() = start;
    const std::string far_call =
        '\x9A' + std::string(reinterpret_cast<const char*>(&entry), sizeof entry);
    expect_only_results_change(far_call, kXmsServices);
}

TEST_P(ServiceRegisters, Ems) { expect_only_results_change("\xCD\x67", kEmsServices); }

TEST_P(ServiceRegisters, Dpmi) {
    enter_protected_mode();
    expect_only_results_change("\xCD\x31", kDpmiServices);
    expect_only_results_change("\xCD\x21", kTranslatedDosServices);
}

TEST_P(ServiceRegisters, Bios) {
    expect_only_results_change("\xCD\x16", kKeyboardServices);
    expect_only_results_change("\xCD\x10", kVideoServices);
    expect_only_results_change("\xCD\x15", kSystemServices);
    expect_only_results_change("\xCD\x1A", kClockServices);
}

TEST_P(ServiceRegisters, Mouse) { expect_only_results_change("\xCD\x33", kMouseServices); }

INSTANTIATE_TEST_SUITE_P(Fillings, ServiceRegisters, testing::Values(0x5A5A'1235U, 0xA5A5'4C6AU));

}  // namespace
}  // namespace turbo86::test
