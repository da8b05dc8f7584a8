#include "support/shared_library.h"

#include <dlfcn.h>

#include "support/error.h"

namespace turbo86 {

SharedLibrary::SharedLibrary(const char* soname) : handle_(dlopen(soname, RTLD_NOW | RTLD_LOCAL)) {
    if (handle_ == nullptr) throw Error(dlerror());
}

void* SharedLibrary::address_of(const char* name) const {
    void* address = dlsym(handle_, name);
    if (address == nullptr) throw Error(dlerror());
    return address;
}

}  // namespace turbo86
