// The cache that keeps translations between runs, as a user of the command or the library meets it.
#include <gtest/gtest.h>
#include <sys/stat.h>

#include <filesystem>
#include <fstream>
#include <future>

#include "tests/support/run.h"
#include "turbo86/machine.h"

namespace turbo86::test {
namespace {

namespace fs = std::filesystem;

class TranslationCacheTest : public testing::Test {
protected:
    struct Counted {
        Ran ran;
        u64 instructions, emitted, translations, cached;
    };

    Ran run(const Words& words) const {
        return run_command(folder, words, "",
                           [&] { setenv("XDG_CACHE_HOME", home.path().c_str(), 1); });
    }

    Counted run_counted(Words words) const {
        words.insert(words.begin() + (words[0] == "diff" ? 1 : 0), {"--stats", "stats.json"});
        const Ran ran = run(words);
        const std::string json = folder.read("stats.json");
        const auto field = [&](const std::string& name) {
            return std::stoull(json.substr(json.find('"' + name + '"') + name.size() + 3));
        };
        return {ran, field("instructions"), field("translated_instructions"), field("translations"),
                field("cached_units")};
    }

    /// Runs the program as often as it takes to be cached, and returns what it prints.
    std::string warm_up(Words words = {}) const {
        words.push_back(program);
        std::string first = run(words).out;
        EXPECT_EQ(run(words).out, first);
        return first;
    }

    std::vector<fs::path> files() const {
        std::vector<fs::path> found;
        for (const auto& entry : fs::directory_iterator(cache)) {
            if (entry.path().extension() == ".units") found.push_back(entry.path());
        }
        return found;
    }

    const TempFolder home;
    const TempFolder folder;
    const std::string cache = home.path("turbo86");
    const std::string program = folder.add(GUEST("relocate"));
};

constexpr u64 kRoutines = 200;

TEST_F(TranslationCacheTest, HoldsAProgramFromItsSecondRunOn) {
    const Counted first = run_counted({program});
    EXPECT_EQ(first.ran.out.size(), 4U);
    EXPECT_TRUE(files().empty());
    EXPECT_EQ(run({program}).out, first.ran.out);
    ASSERT_EQ(files().size(), 1U);

    const Counted warm = run_counted({program});
    EXPECT_EQ(warm.ran.out, first.ran.out);
    EXPECT_EQ(warm.instructions, first.instructions);
    EXPECT_GE(warm.cached, kRoutines);
    EXPECT_LT(warm.translations, 3U);
    EXPECT_GT(warm.emitted, first.emitted + 10 * kRoutines) << "code that runs once is emitted too";
    EXPECT_EQ(fs::status(cache).permissions(), fs::perms::owner_all);
}

TEST_F(TranslationCacheTest, ServesAnotherLoadAddressArgumentsAndFolder) {
    warm_up();
    folder.write("ELSE/OTHER.EXE", folder.read(program));
    const Words moved{"--env", "PADDING=" + std::string(5000, 'x'), "ELSE\\OTHER", "argument"};
    const Counted warm = run_counted(moved);
    EXPECT_GE(warm.cached, kRoutines);
    EXPECT_LT(warm.translations, 3U);
    Words interpreted = moved;
    interpreted.insert(interpreted.begin(), {"--engine", "interp"});
    EXPECT_EQ(warm.ran.out, run(interpreted).out);
    EXPECT_EQ(warm.ran.out, run(moved).out);
}

TEST_F(TranslationCacheTest, ServesAChildProgram) {
    const std::string expected = run({"--no-cache", program, "!"}).out;
    ASSERT_EQ(expected.size(), 8U);
    for (int round = 0; round < 2; ++round) EXPECT_EQ(run({program, "!"}).out, expected);
    const Counted warm = run_counted({program, "!"});
    EXPECT_EQ(warm.ran.out, expected);
    EXPECT_GE(warm.cached, 2 * kRoutines);
}

TEST_F(TranslationCacheTest, TrustsTheGuestsBytesRatherThanTheFileThatTheyCameFrom) {
    // So large a program is known only by samples, which miss this change.
    constexpr std::size_t kSecondPage = 8300;
    std::string bytes = folder.read(program) + std::string(100'000, '\0');
    folder.write(program, bytes);
    const std::string before = warm_up();
    bytes[bytes.find("\xD1\xC3", kSecondPage) + 1] = '\xCB';  // ROL BX becomes ROR BX.
    ASSERT_GT(bytes.find("\xD1\xCB"), kSecondPage);
    folder.write(program, bytes);
    EXPECT_GT(run_counted({program}).cached, kRoutines / 2);
    EXPECT_NE(run({program}).out, before);
    EXPECT_EQ(run({program}).out, run({"--engine", "interp", program}).out);
}

TEST_F(TranslationCacheTest, KeepsCountedTimeAndIsCheckedByDiff) {
    const Counted cold = run_counted({"--deterministic", "--no-cache", program});
    warm_up({"--deterministic"});
    const Counted warm = run_counted({"--deterministic", program});
    EXPECT_GE(warm.cached, kRoutines);
    EXPECT_EQ(warm.instructions, cold.instructions);

    run({"diff", program});
    const Counted checked =
        run_counted({"diff", "--env", "MOVED=" + std::string(99, 'x'), program});
    EXPECT_EQ(checked.ran.status, 0) << checked.ran.err;
    EXPECT_GE(checked.cached, kRoutines);
}

TEST_F(TranslationCacheTest, IsKeptApartForEachModel) {
    warm_up();
    EXPECT_EQ(run_counted({"--cpu", "286", program}).cached, 0U);
}

TEST_F(TranslationCacheTest, RecoversFromADamagedFile) {
    const std::string expected = warm_up();
    const fs::path file = files().at(0);
    const auto size = static_cast<std::streamoff>(fs::file_size(file));
    for (const std::streamoff place :
         {std::streamoff{3}, std::streamoff{70}, size / 2, -size / 2}) {
        if (place < 0) {
            fs::resize_file(file, -place);
        } else {
            std::fstream(file, std::ios::in | std::ios::out).seekp(place) << "damage";
        }
        const Ran ran = run({program});
        EXPECT_EQ(ran.out + ran.err, expected) << place;
        EXPECT_GE(run_counted({program}).cached, kRoutines) << place;
    }
}

TEST_F(TranslationCacheTest, IgnoresWhatOthersOrAGuestCouldHaveWritten) {
    warm_up();
    fs::permissions(cache, fs::perms::group_write, fs::perm_options::add);
    EXPECT_EQ(run_counted({program}).cached, 0U);
    fs::permissions(cache, fs::perms::owner_all);
    fs::permissions(files().at(0), fs::perms::sticky_bit, fs::perm_options::remove);
    EXPECT_EQ(run_counted({program}).cached, 0U);
}

TEST_F(TranslationCacheTest, CostsOnlyTimeWhereItCannotBeMade) {
    home.write("turbo86", "a file in the folder's place");
    const std::string expected = warm_up();
    const Ran ran = run({program});
    EXPECT_EQ(ran.out + ran.err, expected);
}

TEST_F(TranslationCacheTest, IsHiddenFromGuests) {
    const Words mount{"--no-cache", "--mount", "D=" + home.path(), "COMMAND", "/C"};
    const auto in_shell = [&](const std::string& line) {
        Words words = mount;
        words.push_back(line);
        return run(words);
    };
    in_shell("MD D:\\TURBO86");
    EXPECT_TRUE(fs::is_empty(home.path()));
    warm_up();
    EXPECT_EQ(in_shell("DIR /B /S D:\\").out, "");
    in_shell("DELTREE /Y D:\\TURBO86");
    EXPECT_EQ(files().size(), 1U);
}

TEST_F(TranslationCacheTest, IsLeftAloneOrEmptiedOnRequest) {
    warm_up({"--no-cache"});
    EXPECT_FALSE(fs::exists(cache));
    warm_up();
    EXPECT_EQ(run_counted({"--no-cache", program}).cached, 0U);
    const Ran cleared = run({"--clear-cache"});
    EXPECT_EQ(cleared.status, 0);
    EXPECT_EQ(cleared.out + cleared.err, "");
    EXPECT_TRUE(fs::is_empty(cache));
}

TEST_F(TranslationCacheTest, DropsTheLeastRecentlyUsedFilesBeyondItsSize) {
    warm_up();
    const fs::path own = files().at(0);
    const auto now = fs::file_time_type::clock::now();
    for (const int days : {1, 2, 3}) {
        const std::string name = "turbo86/" + std::to_string(days) + ".units";
        home.write(name, std::string(400'000, 'x'));
        fs::last_write_time(home.path(name), now - std::chrono::days(days));
    }
    fs::last_write_time(own, now - std::chrono::days(9));
    run({"--cache-size", "1", program});
    EXPECT_TRUE(fs::exists(own)) << "it has just been used";
    EXPECT_TRUE(home.has("turbo86/1.units"));
    EXPECT_FALSE(home.has("turbo86/3.units"));
}

TEST_F(TranslationCacheTest, IsSharedByParallelRuns) {
    const std::string expected = run({program}).out;
    std::vector<std::future<Ran>> runs(6);
    for (auto& each : runs) each = std::async(std::launch::async, [&] { return run({program}); });
    for (auto& each : runs) EXPECT_EQ(each.get().out, expected);
    EXPECT_EQ(std::distance(fs::directory_iterator(cache), {}), 2)
        << "the file, and the notes of runs";
    EXPECT_GE(run_counted({program}).cached, kRoutines);
}

TEST_F(TranslationCacheTest, IsUsedByTheLibraryOnlyOnRequest) {
    MachineOptions options;
    options.folder = folder.path();
    options.cache_folder = cache;
    const auto run_machine = [&] {
        Machine machine(options);
        machine.load_program(program);
        machine.run();
        return machine.take_output();
    };
    const std::string expected = run_machine();
    EXPECT_FALSE(fs::exists(cache));
    options.translation_cache = true;
    for (int round = 0; round < 3; ++round) EXPECT_EQ(run_machine(), expected);
    EXPECT_EQ(files().size(), 1U);
}

}  // namespace
}  // namespace turbo86::test
