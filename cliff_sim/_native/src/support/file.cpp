#include "support/file.h"

#include <cstdint>

#include "support/pages.h"

#ifndef _WIN32
#include <unistd.h>
#endif

namespace cliff {

#ifdef _WIN32

FileContent read_file(int, std::span<char>, Job&) { return FileContent::Unread; }

#else

FileContent read_file(int descriptor, std::span<char> to, Job& job) {
    constexpr size_t kTask = 1 << 22, kPiece = 1 << 18;  // a piece is checked while it is in the cache
    prefer_huge_pages(to.data(), to.size());
    std::atomic<bool> failed = false, plain = true;
    job.parallel_for((to.size() + kTask - 1) / kTask, [&](size_t task, unsigned) {
        for (size_t at = task * kTask, end = std::min(to.size(), at + kTask); at < end && !failed;) {
            const ssize_t count = pread(descriptor, &to[at], std::min(kPiece, end - at), off_t(at));
            if (count <= 0) return void(failed = true);
            uint8_t unusual = 0;
            for (const char c : to.subspan(at, count))
                unusual |= (int8_t(c) <= 0) | (c == '\r') | (c == '\x1a');
            if (unusual) plain = false;
            at += count;
        }
    });
    char beyond;
    if (failed || pread(descriptor, &beyond, 1, off_t(to.size())) != 0) return FileContent::Unread;
    return plain ? FileContent::PlainAscii : FileContent::Other;
}

#endif

}  // namespace cliff
