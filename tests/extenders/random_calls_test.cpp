// Calls the hypercalls with random registers. The guest is wrecked at once, so none of it runs
// again: what counts is that the host survives, and that its books still add up.
#include <gtest/gtest.h>

#include <random>

#include "machine/system.h"
#include "support/error.h"
#include "tests/support/run.h"

namespace turbo86::test {
namespace {

constexpr int kRounds = 20'000;

class RandomCalls : public testing::TestWithParam<unsigned> {
protected:
    void SetUp() override {
        Settings settings;
        settings.program = folder_.add(GUEST("spin"));
        settings.folder = folder_.path();
        settings.streams = {stream_.descriptor(), stream_.descriptor(), stream_.descriptor()};
        settings.memory_mib = 8;
        settings.engine = EngineKind::Interpreter;
        settings.deterministic = true;
        system_ = std::make_unique<System>(settings);
        system_->bus().notices.set_sink([](const std::string& /*notice*/) {});
        system_->start();
        at_start_ = guest().state();
        guest().read_bytes(0, low_memory_);
    }

    Guest& guest() { return system_->guest(); }

    std::vector<ServiceRom::Handler> hypercalls(std::string_view name) {
        std::vector<ServiceRom::Handler> found;
        for (u32 offset = 0; offset < ServiceRom::kStubAreaSize; ++offset) {
            const ServiceRom::Hypercall* hypercall =
                system_->rom().hypercall_at(ServiceRom::kStart + offset);
            if (hypercall != nullptr && hypercall->name == name)
                found.push_back(hypercall->handler);
        }
        return found;
    }

    /// Mostly what could be a handle, a count or a selector.
    u32 plausible() {
        switch (random_() % 8) {
            case 0: return random_();
            case 1: return random_() & 0xFFFF;
            case 2: return ~(random_() % 3);
            case 3: return (random_() % 48) * 8 + 7;
            case 4: return 0;
            default: return random_() % 6;
        }
    }

    void randomize(const CpuState& state, u16 ax) {
        guest().state() = state;
        for (const Reg index : {Ecx, Edx, Ebx, Ebp, Esi, Edi}) guest().reg(index) = plausible();
        guest().ax() = ax;
        for (u32 offset = 0; offset < 20; offset += 2) {
            guest().write<u16>(guest().linear(Ds, guest().si() + offset), plausible());
        }
    }

    void call(const ServiceRom::Handler& hypercall, u16 ax, u16 dx = 0) {
        guest().state() = at_start_;
        guest().ax() = ax;
        guest().dx() = dx;
        hypercall();
    }

    u32 free_extended() {
        call(hypercalls("XMS").front(), 0x8800);
        return guest().reg(Eax);
    }

    std::mt19937 random_{GetParam()};
    TempFolder folder_;
    MemoryFile stream_;
    std::unique_ptr<System> system_;
    CpuState at_start_;
    std::vector<u8> low_memory_ = std::vector<u8>(640 * kKiB);
};

TEST_P(RandomCalls, XmsLosesNoMemory) {
    const u32 before = free_extended();
    const ServiceRom::Handler xms = hypercalls("XMS").front();
    for (int round = 0; round < kRounds; ++round) {
        randomize(at_start_, (random_() % 0x14 | (random_() % 4 == 0 ? 0x80 : 0)) << 8);
        xms();
    }
    EXPECT_LT(free_extended(), before);
    for (u16 handle = 0; handle < 256; ++handle) {
        do {
            call(xms, 0x0D00, handle);
        } while (guest().ax() == 1);
        call(xms, 0x0A00, handle);
    }
    EXPECT_EQ(free_extended(), before);
}

TEST_P(RandomCalls, EmsLosesNoPages) {
    const std::vector<ServiceRom::Handler> ems = hypercalls("INT 67h");
    for (int round = 0; round < kRounds; ++round) {
        randomize(at_start_, (0x40 + random_() % 0x1F) << 8 | (plausible() & 0xFF));
        ems[random_() % 50 == 0 ? 1 : 0]();
    }
    call(ems[0], 0x4200);
    EXPECT_LT(guest().bx(), guest().dx());
    for (u16 handle = 0; handle < 256; ++handle) {
        call(ems[0], 0x4800, handle);
        call(ems[0], 0x4500, handle);
    }
    call(ems[0], 0x4200);
    EXPECT_EQ(u16{guest().bx()}, u16{guest().dx()});
}

TEST_P(RandomCalls, DpmiGivesAllMemoryBack) {
    const u32 before = free_extended();
    guest().state() = at_start_;
    system_->run(1000);
    const CpuState in_client = guest().state();
    ASSERT_TRUE(in_client.uses_descriptors());

    const ServiceRom::Handler dpmi = hypercalls("INT 31h").front();
    const ServiceRom::Handler dos = hypercalls("INT 21h (DPMI)").front();
    std::vector<ServiceRom::Handler> others = hypercalls("DPMI");
    others.push_back(hypercalls("DPMI interrupt").front());
    const u32 code_descriptor = in_client.ldtr.base + (in_client.segment[Cs].selector & ~7);
    const auto descriptors = guest().read<std::array<u64, 2>>(code_descriptor);

    int completed = 0;
    for (int round = 0; round < kRounds; ++round) {
        const unsigned kind = random_() % 8;
        randomize(in_client,
                  kind == 0 ? random_() % 0x7400 : (random_() % 15) << 8 | random_() % 14);
        guest().write<std::array<u64, 2>>(code_descriptor, descriptors);
        guest().sp() = 0x8000;
        guest().write<std::array<u32, 3>>(guest().linear(Ss, 0x8000),
                                          {0, in_client.segment[Cs].selector, 0});
        try {
            (kind == 0 ? dos : kind == 1 ? others[random_() % others.size()] : dpmi)();
            ++completed;
            // Any hypercall may come next, the right one among them.
            while (guest().state().is_real_mode() && random_() % 8 != 0) {
                others[random_() % others.size()]();
            }
        } catch (const Error& crash) {
            EXPECT_EQ(crash.status(), ExitStatus::Failure);
        }
    }
    EXPECT_GT(completed, kRounds / 2);

    EXPECT_LT(free_extended(), before);
    guest().write_bytes(0, low_memory_);
    call(hypercalls("INT 21h").front(), 0x4C00);
    EXPECT_EQ(free_extended(), before);
}

INSTANTIATE_TEST_SUITE_P(Seeds, RandomCalls, testing::Values(1, 2, 3));

}  // namespace
}  // namespace turbo86::test
