// The arguments of generic functions, the results of `return`, and vectors that can move.

#pragma once

#include <memory>
#include <vector>

#include "details.hpp"

namespace exprtk {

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

// Makes `store` show `item`. jitc's numbers are doubles, so a host of floats gets a copy in `room`.
inline void *numbers_of(const jitc_item &item, std::vector<double> &) { return item.data; }
inline void *numbers_of(const jitc_item &item, std::vector<float> &room) {
    const double *numbers = static_cast<const double *>(item.data);
    room.resize(item.length);
    for (std::size_t i = 0; i < item.length; ++i) room[i] = static_cast<float>(numbers[i]);
    return room.data();
}

template <class T> void show(type_store<T> &store, const jitc_item &item, std::vector<T> &room) {
    using store_t = type_store<T>;
    const bool is_text = item.kind == JITC_ITEM_TEXT;
    store.type = is_text ? store_t::e_string : item.kind == JITC_ITEM_VECTOR ? store_t::e_vector : store_t::e_scalar;
    store.size = item.length;
    store.data = is_text ? item.data : numbers_of(item, room);
}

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

    explicit results_context(const jitc_expression *expression = nullptr) : expression_(expression) {}

    std::size_t count() const {
        std::size_t count = 0;
        jitc_get_results(expression_, &count);
        return count;
    }

    type_store_t &operator[](std::size_t index) const {
        std::size_t count = 0;
        const jitc_item *items = jitc_get_results(expression_, &count);
        if (index >= count) return missing_ = type_store_t();
        stores_.resize(count);
        copies_.resize(count);
        details::show(stores_[index], items[index], copies_[index]);
        return stores_[index];
    }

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

private:
    const jitc_expression *expression_;
    mutable std::vector<type_store_t> stores_;
    mutable std::vector<std::vector<T>> copies_;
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
