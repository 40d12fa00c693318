// Reading a large file on several threads.
#pragma once

#include <span>

#include "support/job.h"

namespace cliff {

enum class FileContent {
    Unread,      // the file is of another size or gave an error, or this system cannot read at an offset
    PlainAscii,  // no byte is NUL, a carriage return, the end-of-file mark of DOS, or above 127
    Other,
};

// Reads the whole file, without moving its position.
FileContent read_file(int descriptor, std::span<char> to, Job& job);

}  // namespace cliff
