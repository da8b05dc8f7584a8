#pragma once

#include "conform/vector_file.h"
#include "machine/engines.h"

namespace turbo86::conform {

struct VectorResult {
    std::string differences;  ///< Empty if the test has passed.
    bool translated = false;  ///< The instruction ran as emitted code.
};

/// A CPU with nothing but RAM, as on the board that recorded the vectors.
class TestBoard {
public:
    /// Throws Error if the JIT is wanted and this host cannot run it.
    TestBoard(Model model, EngineKind engine);

    /// Runs the test by the rules of the chip that it was recorded from.
    VectorResult run(const TestVector& test, Model chip, u32 flags_mask);

    /// Looks for a write to an address that no test since the last call has listed, and undoes all
    /// such writes. It takes as long as dozens of tests.
    std::optional<u32> find_stray_write();

private:
    struct StoppedClock final : Clock {
        Nanoseconds now() const override { return 0; }
    };

    void load(const TestVector& test);
    std::string compare(const TestVector& test, Model chip, u32 flags_mask) const;

    StoppedClock clock_;
    Bus bus_;
    Cpu cpu_;
    Engines engines_;
};

}  // namespace turbo86::conform
