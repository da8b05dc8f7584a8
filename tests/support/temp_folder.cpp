#include "tests/support/temp_folder.h"

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iterator>

namespace turbo86::test {

std::string read_file(const std::string& path) {
    std::ifstream file(path, std::ios::binary);
    if (!file) throw std::runtime_error("cannot read " + path);
    return {std::istreambuf_iterator<char>(file), {}};
}

TempFolder::TempFolder() : path_(std::filesystem::temp_directory_path() / "turbo86-XXXXXX") {
    if (mkdtemp(path_.data()) == nullptr) throw std::runtime_error("cannot make " + path_);
}

TempFolder::~TempFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
}

void TempFolder::write(const std::string& name, std::string_view contents) const {
    std::filesystem::create_directories(std::filesystem::path(path(name)).parent_path());
    std::ofstream file(path(name), std::ios::binary);
    if (!(file << contents << std::flush)) throw std::runtime_error("cannot write " + path(name));
}

bool TempFolder::has(const std::string& name) const { return std::filesystem::exists(path(name)); }

std::string TempFolder::add(const std::string& host_path) const {
    std::string name = std::filesystem::path(host_path).filename();
    write(name, read_file(host_path));
    return name;
}

}  // namespace turbo86::test
