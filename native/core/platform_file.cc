#include "core/platform_file.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <system_error>

#if defined(_WIN32)
#include <io.h>
#include <windows.h>
#else
#include <sys/mman.h>
#include <unistd.h>
#endif

namespace ringtrace::platform {

std::string LastError() { return std::generic_category().message(errno); }

#if defined(_WIN32)

namespace {

std::wstring Widen(const std::string& text) {
  std::wstring wide(text.size(), L'\0');
  const auto size = static_cast<int>(text.size());
  wide.resize(static_cast<size_t>(MultiByteToWideChar(CP_UTF8, 0, text.data(), size, wide.data(), size)));
  return wide;
}

}  // namespace

std::unique_ptr<File> File::Create(const std::string& path) {
  const int flags = _O_RDWR | _O_CREAT | _O_EXCL | _O_BINARY | _O_NOINHERIT;
  const int descriptor = _wopen(Widen(path).c_str(), flags, _S_IREAD | _S_IWRITE);
  return descriptor < 0 ? nullptr : std::unique_ptr<File>(new File(descriptor));
}

File::~File() { _close(descriptor_); }

bool File::WriteAt(uint64_t offset, std::string_view bytes) const {
  return _lseeki64(descriptor_, static_cast<int64_t>(offset), SEEK_SET) >= 0 &&
         _write(descriptor_, bytes.data(), static_cast<unsigned>(bytes.size())) ==
             static_cast<int>(bytes.size());
}

void File::Truncate(uint64_t bytes) const { _chsize_s(descriptor_, static_cast<int64_t>(bytes)); }

void* File::Map(uint64_t /*offset*/, size_t /*bytes*/) const {
  errno = ENOSYS;
  return nullptr;
}

bool File::MapOver(uint64_t offset, void* /*memory*/, size_t bytes, size_t /*used*/) const {
  return Map(offset, bytes) != nullptr;
}

void MapZeroedOver(void* /*memory*/, size_t /*bytes*/, size_t /*used*/) {}

size_t PageBytes() { return 4096; }

bool Rename(const std::string& from, const std::string& to) {
  return _wrename(Widen(from).c_str(), Widen(to).c_str()) == 0;
}

void Remove(const std::string& path) { _wremove(Widen(path).c_str()); }

#else

std::unique_ptr<File> File::Create(const std::string& path) {
  const int descriptor = open(path.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
  return descriptor < 0 ? nullptr : std::unique_ptr<File>(new File(descriptor));
}

File::~File() { close(descriptor_); }

bool File::WriteAt(uint64_t offset, std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t written = pwrite(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (written < 0 && errno == EINTR) continue;
    if (written <= 0) return false;
    bytes.remove_prefix(static_cast<size_t>(written));
    offset += static_cast<uint64_t>(written);
  }
  return true;
}

void File::Truncate(uint64_t bytes) const {
  // If it fails, a reader finds the rest to be damage.
  [[maybe_unused]] const int status = ftruncate(descriptor_, static_cast<off_t>(bytes));
}

void* File::Map(uint64_t offset, size_t bytes) const {
  const auto start = static_cast<off_t>(offset);
#if defined(__linux__)
  do {
    errno = posix_fallocate(descriptor_, start, static_cast<off_t>(bytes));
  } while (errno == EINTR);
  if (errno != 0) return nullptr;
#else
  if (!WriteAt(offset, std::string(bytes, '\0'))) return nullptr;
#endif
  void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor_, start);
  return memory == MAP_FAILED ? nullptr : memory;
}

bool File::MapOver(uint64_t offset, void* memory, size_t bytes, size_t used) const {
  void* copy = Map(offset, bytes);
  if (copy == nullptr) return false;
  std::memcpy(copy, memory, used);
  const bool moved = mmap(memory, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED, descriptor_,
                          static_cast<off_t>(offset)) != MAP_FAILED;
  if (!moved) {
    // A failed mapping may have taken the old one with it.
    MapZeroedOver(memory, bytes, 0);
    std::memcpy(memory, copy, used);
  }
  munmap(copy, bytes);
  return moved;
}

void MapZeroedOver(void* memory, size_t bytes, size_t used) {
  const std::string kept(static_cast<const char*>(memory), used);
  (void)mmap(memory, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON | MAP_FIXED, -1, 0);
#if defined(MADV_NOHUGEPAGE)
  madvise(memory, bytes, MADV_NOHUGEPAGE);
#endif
  std::memcpy(memory, kept.data(), used);
}

size_t PageBytes() { return static_cast<size_t>(sysconf(_SC_PAGESIZE)); }

bool Rename(const std::string& from, const std::string& to) {
  return std::rename(from.c_str(), to.c_str()) == 0;
}

void Remove(const std::string& path) { unlink(path.c_str()); }

#endif

}  // namespace ringtrace::platform
