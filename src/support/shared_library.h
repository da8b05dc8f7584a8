#pragma once

namespace turbo86 {

/// A library that is loaded when it is first wanted, and stays for the life of the process.
class SharedLibrary {
public:
    /// Looks `soname` up as the dynamic linker would. Throws Error.
    explicit SharedLibrary(const char* soname);

    /// Looks up a function. Throws Error if the library lacks it.
    template <typename Function>
    Function* find(const char* name) const {
        return reinterpret_cast<Function*>(address_of(name));
    }

private:
    void* address_of(const char* name) const;

    void* handle_;
};

}  // namespace turbo86

/// Declares a member that has the name and type of a library's function, and points at it.
// NOLINTBEGIN(bugprone-macro-parentheses): `name` is being declared.
#define TURBO86_IMPORT(library, name) \
    decltype(::name)* name = (library).find<decltype(::name)>(#name)
// NOLINTEND(bugprone-macro-parentheses)
