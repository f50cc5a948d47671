// The arguments of generic functions, the results of `return`, and vectors that can move.

#pragma once

#include <memory>
#include <vector>

#include "details.hpp"

namespace exprtk {

// It has the layout of a `jitc_item`, and the same numbers for its types.
template <class T> struct type_store {
    enum store_type { e_unknown, e_scalar, e_vector, e_string };

    union {
        void *data;
        T *vec_data;
    };
    std::size_t size = 0;
    store_type type = e_unknown;

    type_store() : data(nullptr) {}

    class parameter_list {
    public:
        parameter_list(type_store *first, std::size_t count) : first_(first), count_(count) {}
        explicit parameter_list(std::vector<type_store> &all) : first_(all.data()), count_(all.size()) {}

        bool empty() const { return count_ == 0; }
        std::size_t size() const { return count_; }
        type_store &operator[](std::size_t index) const { return first_[index]; }
        type_store &front() const { return first_[0]; }
        type_store &back() const { return first_[count_ - 1]; }
        type_store *begin() const { return first_; }
        type_store *end() const { return first_ + count_; }

    private:
        type_store *first_;
        std::size_t count_;
    };

    template <class Element> class type_view {
    public:
        using value_t = Element;

        explicit type_view(const type_store &store) : data_(static_cast<Element *>(store.data)), size_(store.size) {}

        std::size_t size() const { return size_; }
        Element &operator[](std::size_t index) const { return data_[index]; }
        Element *begin() const { return data_; }
        Element *end() const { return data_ + size_; }

    private:
        Element *data_;
        std::size_t size_;
    };

    using vector_view = type_view<T>;
    using string_view = type_view<char>;

    class scalar_view {
    public:
        using value_t = T;

        explicit scalar_view(const type_store &store) : value_(*static_cast<T *>(store.data)) {}

        T &operator()() const { return value_; }
        operator T() const { return value_; }

        template <class Integer> bool to_int(Integer &integer) const {
            const double limit = std::ldexp(1.0, std::numeric_limits<Integer>::digits);
            const double least = static_cast<double>(std::numeric_limits<Integer>::lowest());
            if (!details::numeric::is_integer(value_) || value_ < least || value_ >= limit) return false;
            integer = static_cast<Integer>(value_);
            return true;
        }

        template <class Integer> bool to_uint(Integer &integer) const { return value_ >= T(0) && to_int(integer); }

    private:
        T &value_;
    };
};

template <class StringView> auto to_str(const StringView &view) -> decltype(std::string(view.begin(), view.size())) {
    return view.size() ? std::string(view.begin(), view.size()) : std::string();
}

namespace details {

// Items as a host of `T` sees them, and the copies of those that it cannot use where they are.
template <class T> class items {
public:
    using store_t = type_store<T>;

    // `copies_all` is for items that must outlive the call that gives them.
    void show(const jitc_item *given, std::size_t count, bool copies_all) {
        stores.resize(count);
        if (copies_.size() < count) copies_.resize(count);
        for (std::size_t i = 0; i < count; ++i) show_one(stores[i], given[i], copies_[i], copies_all);
    }

    // Passes on what the host has changed in its copies of doubles.
    void write_back(const jitc_item *given, std::size_t count) const {
        for (std::size_t i = 0; i < count; ++i) {
            if (given[i].kind != JITC_ITEM_NUMBER && given[i].kind != JITC_ITEM_VECTOR) continue;
            double *numbers = static_cast<double *>(given[i].data);
            for (std::size_t k = 0; k < given[i].length; ++k) {
                if (copies_[i].numbers[k] != static_cast<T>(numbers[k])) numbers[k] = copies_[i].numbers[k];
            }
        }
    }

    std::vector<store_t> stores;

private:
    struct copy {
        std::vector<T> numbers;
        std::string text;
    };

    template <class Number> static void *copied(const jitc_item &item, std::vector<T> &room) {
        const Number *numbers = static_cast<const Number *>(item.data);
        room.resize(item.length);
        for (std::size_t i = 0; i < item.length; ++i) room[i] = static_cast<T>(numbers[i]);
        return room.data();
    }

    static void show_one(store_t &store, const jitc_item &item, copy &room, bool copies_all) {
        const bool is_vector = item.kind == JITC_ITEM_VECTOR || item.kind == JITC_ITEM_FLOAT_VECTOR;
        store.type = item.kind == JITC_ITEM_TEXT ? store_t::e_string : is_vector ? store_t::e_vector : store_t::e_scalar;
        store.size = item.length;
        if (item.kind == JITC_ITEM_NUMBER || item.kind == JITC_ITEM_VECTOR) store.data = copied<double>(item, room.numbers);
        else if (!copies_all) store.data = item.data;
        else if (item.kind != JITC_ITEM_TEXT) store.data = copied<float>(item, room.numbers);
        else store.data = &room.text.assign(static_cast<const char *>(item.data), item.length)[0];
    }

    std::vector<copy> copies_;
};

// The same layout as `jitc_view`.
template <class T> struct extent {
    T *data;
    std::size_t length;
};

} // namespace details

// It always shows the latest evaluation of its expression.
template <class T> class results_context {
public:
    using type_store_t = type_store<T>;
    using scalar_t = typename type_store_t::scalar_view;
    using vector_t = typename type_store_t::vector_view;
    using string_t = typename type_store_t::string_view;

    results_context() = default;
    // A copy has its own values.
    results_context(const results_context &other) { *this = other; }
    results_context &operator=(const results_context &other) {
        if (this == &other) return *this;
        std::vector<jitc_item> given;
        const bool is_float = std::is_same<T, float>::value;
        for (std::size_t i = 0; i < other.count(); ++i) {
            const type_store_t &item = other[i];
            const int kind = is_float && item.type != item.e_string ? item.type + JITC_ITEM_TEXT : item.type;
            given.push_back({item.data, item.size, static_cast<jitc_item_kind>(kind)});
        }
        assign(given.data(), given.size());
        is_returned_ = other.is_returned_;
        return *this;
    }

    std::size_t count() const { return is_returned_ ? items_.stores.size() : 0; }
    type_store_t &operator[](std::size_t index) const { return index < count() ? items_.stores[index] : missing_ = type_store_t(); }

    bool get_scalar(std::size_t index, T &out) const {
        const type_store_t &item = (*this)[index];
        if (item.type == type_store_t::e_scalar) out = scalar_t(item)();
        return item.type == type_store_t::e_scalar;
    }

    template <class Output> bool get_vector(std::size_t index, Output out) const {
        const type_store_t &item = (*this)[index];
        if (item.type != type_store_t::e_vector) return false;
        for (const T &element : vector_t(item)) *out++ = element;
        return true;
    }

    bool get_vector(std::size_t index, std::vector<T> &out) const {
        const type_store_t &item = (*this)[index];
        if (item.type == type_store_t::e_vector) out.assign(item.vec_data, item.vec_data + item.size);
        return item.type == type_store_t::e_vector;
    }

    bool get_string(std::size_t index, std::string &out) const {
        const type_store_t &item = (*this)[index];
        if (item.type == type_store_t::e_string) out = to_str(string_t(item));
        return item.type == type_store_t::e_string;
    }

    // Not ExprTk's: for the expression.
    bool is_returned() const { return is_returned_; }
    void clear() { is_returned_ = false; }
    void assign(const jitc_item *given, std::size_t count) {
        items_.show(given, count, true);
        is_returned_ = true;
    }

private:
    bool is_returned_ = false;
    mutable details::items<T> items_;
    mutable type_store_t missing_;
};

template <class T> class vector_view {
public:
    using data_ptr_t = T *;

    vector_view(T *data, std::size_t size) : base_size_(size), extent_(new details::extent<T>{data, size}) {}
    // A copy is another view, which moves by itself.
    vector_view(const vector_view &other) : base_size_(other.base_size_), extent_(new details::extent<T>(*other.extent_)) {}
    vector_view &operator=(const vector_view &other) {
        base_size_ = other.base_size_;
        *extent_ = *other.extent_;
        return *this;
    }

    void rebase(T *data) { extent_->data = data; }
    T *data() const { return extent_->data; }
    std::size_t size() const { return extent_->length; }
    std::size_t base_size() const { return base_size_; }
    T &operator[](std::size_t index) const { return extent_->data[index]; }

    bool set_size(std::size_t size) {
        if (size == 0 || size > base_size_) return false;
        extent_->length = size;
        return true;
    }

    // Not ExprTk's: what expressions read.
    const std::shared_ptr<details::extent<T>> &extent() const { return extent_; }

private:
    std::size_t base_size_;
    std::shared_ptr<details::extent<T>> extent_;
};

template <class T> vector_view<T> make_vector_view(T *data, std::size_t size, std::size_t offset = 0) {
    return vector_view<T>(data + offset, size);
}

template <class T> vector_view<T> make_vector_view(std::vector<T> &data, std::size_t size, std::size_t offset = 0) {
    return vector_view<T>(data.data() + offset, size);
}

} // namespace exprtk
