// The part of the platform seam that a recording needs. Paths are UTF-8. A failure leaves its cause in errno.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

namespace ringtrace::platform {

class File {
 public:
  // A new file that only its owner can read, and that no child process inherits. Null if the name is taken.
  static std::unique_ptr<File> Create(const std::string& path);
  ~File();
  File(const File&) = delete;
  File& operator=(const File&) = delete;

  [[nodiscard]] bool WriteAt(uint64_t offset, std::string_view bytes) const;
  void Truncate(uint64_t bytes) const;

  // Takes the disk space first: a store to a mapped page that has none would kill the process. Null if it
  // cannot, as on Windows. The memory outlives the file, until Unmap().
  [[nodiscard]] void* Map(uint64_t offset, size_t bytes) const;
  // The same in place of whole pages from MapZeroed(), of which the first `used` bytes are kept. Nothing may
  // touch them meanwhile.
  [[nodiscard]] bool MapOver(uint64_t offset, void* memory, size_t bytes, size_t used) const;

 private:
  explicit File(int descriptor) : descriptor_(descriptor) {}

  const int descriptor_;
};

// Undoes File::MapOver(), on the same terms.
void MapZeroedOver(void* memory, size_t bytes, size_t used);
size_t PageBytes();

bool Rename(const std::string& from, const std::string& to);
void Remove(const std::string& path);
// The system's words for errno.
std::string LastError();

}  // namespace ringtrace::platform
