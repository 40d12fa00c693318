// Large arrays. The first touch of their pages often costs more than the work on them, so they ask for huge
// pages, and are left for the threads that fill them to touch.
#pragma once

#include <cstddef>
#include <cstdlib>
#include <memory>
#include <new>
#include <vector>

namespace cliff {

// A hint to the system about memory that will be used densely. It does nothing for less than a few megabytes.
void prefer_huge_pages(const void* start, size_t bytes);

template <class T>
void reserve_huge(std::vector<T>& values, size_t size) {
    values.reserve(size);
    prefer_huge_pages(values.data(), values.capacity() * sizeof(T));
}

template <class T>
struct UninitializedAllocator {
    using value_type = T;

    UninitializedAllocator() = default;
    template <class U>
    UninitializedAllocator(const UninitializedAllocator<U>&) {}

    T* allocate(size_t count) {
        T* const items = std::allocator<T>().allocate(count);
        prefer_huge_pages(items, count * sizeof(T));
        return items;
    }
    void deallocate(T* items, size_t count) { std::allocator<T>().deallocate(items, count); }

    template <class U>
    void construct(U* item) {
        ::new (static_cast<void*>(item)) U;
    }

    bool operator==(const UninitializedAllocator&) const = default;
};

// A vector whose new items are undefined, unless a value is given for them.
template <class T>
using UninitializedVector = std::vector<T, UninitializedAllocator<T>>;

// Integers that start as zero. Pages of a large array that are never used cost nothing.
template <class T>
class LazyZeros {
  public:
    LazyZeros() = default;
    explicit LazyZeros(size_t size) : items_(static_cast<T*>(std::calloc(size + 1, sizeof(T)))) {
        if (!items_) throw std::bad_alloc();
    }

    T* data() const { return items_.get(); }
    T& operator[](size_t index) const { return items_.get()[index]; }

  private:
    struct Free {
        void operator()(T* items) const { std::free(items); }
    };
    std::unique_ptr<T, Free> items_;
};

}  // namespace cliff
