// Flat arrays to and from Python by the buffer protocol, at a fraction of the cost of nanobind's ndarray.
#pragma once

#include <nanobind/nanobind.h>

#include <bit>
#include <complex>
#include <memory>
#include <span>
#include <string_view>
#include <type_traits>
#include <vector>

#include "support/require.h"

namespace cliff {

namespace nb = nanobind;

// The code of the `struct` module for a number.
template <class T>
constexpr const char* format_of() {
    if constexpr (std::is_integral_v<T> && !std::is_same_v<T, bool>) {
        constexpr const char *kSigned[] = {"b", "h", "i", "q"}, *kUnsigned[] = {"B", "H", "I", "Q"};
        return (std::is_signed_v<T> ? kSigned : kUnsigned)[std::countr_zero(sizeof(T))];
    } else if constexpr (std::is_same_v<T, std::complex<double>>) {
        return "Zd";
    } else {
        static_assert(std::is_same_v<T, double> || std::is_same_v<T, float>);
        return std::is_same_v<T, double> ? "d" : "f";
    }
}

template <class T>
bool holds_items_of(const Py_buffer& buffer) {
    std::string_view format = buffer.format ? buffer.format : "B";
    constexpr char kNativeOrder = std::endian::native == std::endian::little ? '<' : '>';
    if (format.size() > 1 && (format[0] == '@' || format[0] == '=' || format[0] == kNativeOrder))
        format.remove_prefix(1);
    const bool is_long = std::is_integral_v<T> && format == (std::is_signed_v<T> ? "l" : "L");
    return size_t(buffer.itemsize) == sizeof(T) && (is_long || format == format_of<T>()) &&
           buffer.ndim == 1 && PyBuffer_IsContiguous(&buffer, 'C');
}

// The items of a flat, contiguous buffer of exactly this type. Anything else is a TypeError with this name.
// The span is valid while the object lives and keeps its size.
template <class T>
std::span<const T> items_of(nb::handle object, const char* name) {
    Py_buffer buffer;
    if (PyObject_GetBuffer(object.ptr(), &buffer, PyBUF_RECORDS_RO) != 0) {
        PyErr_Clear();
        throw nb::type_error(name);
    }
    const bool fits = holds_items_of<T>(buffer);
    const void* const data = buffer.buf;
    const size_t size = size_t(buffer.len) / sizeof(T);
    PyBuffer_Release(&buffer);
    if (!fits) throw nb::type_error(name);
    if (size == 0) return {};
    require(reinterpret_cast<uintptr_t>(data) % alignof(T) == 0, "a misaligned array");
    return {static_cast<const T*>(data), size};
}

// An argument that is such a buffer: bytes, array.array, memoryview or a NumPy array. Any other shape, type
// or stride is a TypeError. It keeps the object's size fixed, and may be copied or destroyed only with the
// GIL.
template <class T>
struct Buffer {
    T* data() const { return start; }
    size_t size() const { return length; }

    nb::object view;
    T* start = nullptr;
    size_t length = 0;
};

template <class T>
std::span<T> span_of(const Buffer<T>& buffer) {
    if (buffer.size() == 0) return {};
    require(reinterpret_cast<uintptr_t>(buffer.data()) % alignof(T) == 0, "a misaligned array");
    return {buffer.data(), buffer.size()};
}

// The Python object that owns a vector for as long as there are views of it.
struct VectorOwner {
    PyObject base;
    void *vector, *data;
    void (*destroy)(void* vector);
    Py_ssize_t size, item_size;
    const char* format;

    static int lend(PyObject* object, Py_buffer* buffer, int flags) {
        VectorOwner& self = *reinterpret_cast<VectorOwner*>(object);
        if (PyBuffer_FillInfo(buffer, object, self.data, self.size * self.item_size, 0, flags) != 0)
            return -1;
        buffer->itemsize = self.item_size;
        if (buffer->format) buffer->format = const_cast<char*>(self.format);
        if (buffer->shape) buffer->shape = &self.size;
        return 0;
    }

    static void deallocate(PyObject* object) {
        const VectorOwner& self = *reinterpret_cast<VectorOwner*>(object);
        PyTypeObject* const its_type = Py_TYPE(object);
        self.destroy(self.vector);
        PyObject_Free(object);
        Py_DECREF(reinterpret_cast<PyObject*>(its_type));
    }

    static PyTypeObject* type() {
        static PyType_Slot slots[] = {{Py_bf_getbuffer, reinterpret_cast<void*>(lend)},
                                      {Py_tp_dealloc, reinterpret_cast<void*>(deallocate)},
                                      {0, nullptr}};
        static PyType_Spec spec{"cliff_sim._native.VectorOwner", sizeof(VectorOwner), 0,
                                Py_TPFLAGS_DEFAULT | Py_TPFLAGS_DISALLOW_INSTANTIATION, slots};
        static PyObject* made = nullptr;  // guarded by the GIL
        if (!made && !(made = PyType_FromSpec(&spec))) throw nb::python_error();
        return reinterpret_cast<PyTypeObject*>(made);
    }
};

// Hands a vector to Python as a memoryview of Item, without a copy and without importing NumPy.
template <class Item, class T, class Allocator>
nb::object view_as(std::vector<T, Allocator>&& values) {
    using Vector = std::vector<T, Allocator>;
    auto kept = std::make_unique<Vector>(std::move(values));
    if (kept->empty()) kept->emplace_back(), kept->clear();  // an empty view still needs an address
    const nb::object object = nb::steal(PyType_GenericAlloc(VectorOwner::type(), 0));
    if (!object.is_valid()) throw nb::python_error();
    VectorOwner& owner = *reinterpret_cast<VectorOwner*>(object.ptr());
    owner.data = kept->data();
    owner.size = Py_ssize_t(kept->size() * sizeof(T) / sizeof(Item));
    owner.item_size = sizeof(Item);
    owner.format = format_of<Item>();
    owner.destroy = [](void* vector) { delete static_cast<Vector*>(vector); };
    owner.vector = kept.release();
    nb::object result = nb::steal(PyMemoryView_FromObject(object.ptr()));
    if (!result.is_valid()) throw nb::python_error();
    return result;
}

template <class T, class Allocator>
nb::object view(std::vector<T, Allocator>&& values) {
    return view_as<T>(std::move(values));
}

}  // namespace cliff

template <class T>
struct nanobind::detail::type_caster<cliff::Buffer<T>> {
    NB_TYPE_CASTER(cliff::Buffer<T>, const_name("buffer"))

    bool from_python(handle source, uint8_t, cleanup_list*) noexcept {
        value.view = steal(PyMemoryView_FromObject(source.ptr()));
        Py_buffer buffer;
        const int flags = std::is_const_v<T> ? PyBUF_RECORDS_RO : PyBUF_RECORDS;
        if (!value.view.is_valid() || PyObject_GetBuffer(value.view.ptr(), &buffer, flags) != 0)
            return PyErr_Clear(), false;
        const bool fits = cliff::holds_items_of<std::remove_const_t<T>>(buffer);
        value.start = static_cast<T*>(buffer.buf), value.length = size_t(buffer.len) / sizeof(T);
        PyBuffer_Release(&buffer);
        return fits;
    }
};
