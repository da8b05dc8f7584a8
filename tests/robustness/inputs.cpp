#include "tests/robustness/inputs.h"

#include "verify/fuzz/random.h"

namespace turbo86::robustness {
namespace {

using verify::Random;

std::string noise(Random& random, std::size_t size) {
    std::string bytes(size, '\0');
    for (char& byte : bytes) byte = static_cast<char>(random.bits());
    return bytes;
}

std::string piece_of(Random& random, const std::string& sample) {
    return sample.substr(random.below(sample.size()), 1 + random.below(24));
}

void damage(Random& random, std::string& input, std::span<const std::string> samples) {
    const std::size_t at = random.below(input.size());
    const auto overwrite = [&](const std::string& bytes) {
        input.replace(at, bytes.size(), bytes);
    };
    const u32 number = random.operand();
    switch (random.below(8)) {
        case 0: return overwrite(noise(random, 1));
        case 1: return overwrite({reinterpret_cast<const char*>(&number), 1U << random.below(3)});
        case 2: return overwrite(std::to_string(number).substr(0, 1 + random.below(10)));
        case 3: return overwrite(piece_of(random, random.among(samples)));
        case 4: input.insert(at, piece_of(random, random.among(samples))); return;
        case 5: input.erase(at, 1 + random.below(8)); return;
        case 6: input.resize(at); return;
        default: input.insert(at, 1 + random.below(300), input[at]);
    }
}

}  // namespace

std::string seeded_input(std::span<const std::string> samples, u64 seed, u64 number) {
    Random random({seed, number});
    if (samples.empty()) return noise(random, 64U << random.below(8));
    std::string input = random.among(samples);
    for (unsigned left = 1U << random.below(4); left > 0; --left) damage(random, input, samples);
    return input;
}

}  // namespace turbo86::robustness
