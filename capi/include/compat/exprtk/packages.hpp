// The packages for printing, files and vectors.

#pragma once

#include <cstdio>

#include "symbol_table.hpp"

namespace exprtk {
namespace rtl {
namespace io {

template <class T> struct print : igeneric_function<T> {
    using parameter_list_t = typename igeneric_function<T>::parameter_list_t;
    using igeneric_function<T>::operator();

    explicit print(const std::string &format = "%10.5f") : format_(format) { enable_zero_parameters(*this); }

    T operator()(parameter_list_t parameters) override {
        for (const type_store<T> &item : parameters) {
            if (item.type == item.e_string) {
                if (item.size) std::fwrite(item.data, 1, item.size, stdout);
                continue;
            }
            for (std::size_t i = 0; i < item.size; ++i) {
                if (i > 0) std::putchar(' ');
                std::printf(format_.c_str(), static_cast<double>(item.vec_data[i]));
            }
        }
        return T(0);
    }

private:
    std::string format_;
};

template <class T> struct println : print<T> {
    using parameter_list_t = typename igeneric_function<T>::parameter_list_t;
    using print<T>::operator();

    explicit println(const std::string &format = "%10.5f") : print<T>(format) {}

    T operator()(parameter_list_t parameters) override {
        print<T>::operator()(parameters);
        std::putchar('\n');
        return T(0);
    }
};

template <class T> struct package {
    bool register_package(symbol_table<T> &table) { return table.add_function("print", p) && table.add_function("println", pl); }

    print<T> p;
    println<T> pl;
};

namespace file {
namespace details {
// For hosts that keep a pointer in a number.
template <class T> void perform_check() { static_assert(sizeof(T) >= sizeof(void *), "a pointer does not fit in this type"); }
} // namespace details

// A stream is a small number that the package looks up, so a wrong one does no harm.
template <class T> class package {
public:
    package() = default;
    package(const package &) = delete;
    package &operator=(const package &) = delete;
    ~package() {
        for (std::FILE *stream : streams_) {
            if (stream) std::fclose(stream);
        }
    }

    bool register_package(symbol_table<T> &table) {
        return table.add_function("open", open_) && table.add_function("close", close_) &&
               table.add_function("write", write_) && table.add_function("read", read_) &&
               table.add_function("getline", getline_) && table.add_function("eof", eof_);
    }

private:
    using base = igeneric_function<T>;
    using list = typename base::parameter_list_t;
    using method = T (package::*)(list, std::string &);

    struct operation : base {
        operation(package *its_owner, method its_work, const char *sequence, typename base::return_type result = base::e_rtrn_scalar)
            : base(sequence, result), owner(its_owner), work(its_work) {}

        T operator()(std::string &text, list args) override { return (owner->*work)(args, text); }
        T operator()(const std::size_t &, std::string &text, list args) override { return (*this)(text, args); }
        T operator()(const std::size_t &, list args) override { return (*this)(args); }
        T operator()(list args) override {
            std::string unused;
            return (*this)(unused, args);
        }

        package *owner;
        method work;
    };

    static std::string text_of(const type_store<T> &item) { return to_str(typename type_store<T>::string_view(item)); }
    static std::size_t element_size(const type_store<T> &item) { return item.type == item.e_string ? 1 : sizeof(T); }

    // All of the second argument, or as much of it as the third says.
    static std::size_t amount(list args) {
        std::size_t count = args[1].size;
        if (args.size() > 2 && !typename type_store<T>::scalar_view(args[2]).to_uint(count)) return 0;
        return count < args[1].size ? count : args[1].size;
    }

    std::FILE *&stream(list args) {
        std::size_t number = 0;
        typename type_store<T>::scalar_view(args[0]).to_uint(number);
        return streams_[number < streams_.size() ? number : 0];
    }

    T open(list args, std::string &) {
        const std::string access = args.size() > 1 ? text_of(args[1]) : "r";
        const bool reads = access.find_first_of("rR") != std::string::npos;
        const bool writes = access.find_first_of("wW") != std::string::npos;
        if ((!reads && !writes) || access.find_first_not_of("rRwW") != std::string::npos) return T(0);
        std::FILE *opened = std::fopen(text_of(args[0]).c_str(), !writes ? "rb" : reads ? "r+b" : "wb");
        if (!opened) return T(0);
        streams_.push_back(opened);
        return T(streams_.size() - 1);
    }

    T close(list args, std::string &) {
        std::FILE *closed = stream(args);
        stream(args) = nullptr;
        return closed && std::fclose(closed) == 0;
    }

    T write(list args, std::string &) {
        const std::size_t count = amount(args);
        return stream(args) && (count == 0 || std::fwrite(args[1].data, element_size(args[1]), count, stream(args)) == count);
    }

    T read(list args, std::string &) {
        const std::size_t count = amount(args);
        return stream(args) && (count == 0 || std::fread(args[1].data, element_size(args[1]), count, stream(args)) == count);
    }

    T getline(list args, std::string &line) {
        for (int c; stream(args) && (c = std::fgetc(stream(args))) != EOF && c != '\n';) line += char(c);
        return T(0);
    }

    T eof(list args, std::string &) { return !stream(args) || std::feof(stream(args)); }

    // The first is always null.
    std::vector<std::FILE *> streams_{nullptr};
    operation open_{this, &package::open, "S|SS"};
    operation close_{this, &package::close, "T"};
    operation write_{this, &package::write, "TS|TST|TV|TVT"};
    operation read_{this, &package::read, "TS|TST|TV|TVT"};
    operation getline_{this, &package::getline, "T", base::e_rtrn_string};
    operation eof_{this, &package::eof, "T"};
};
} // namespace file
} // namespace io

namespace vecops {

namespace helper {
template <class Vector> bool invalid_range(const Vector &vector, std::size_t first, std::size_t last) {
    return first > last || last >= vector.size();
}

// Reads the first and the last position of a range of a vector from a generic function's arguments.
template <class T> struct load_vector_range {
    using parameter_list_t = typename igeneric_function<T>::parameter_list_t;

    static bool process(parameter_list_t &parameters, std::size_t &first, std::size_t &last, std::size_t first_at,
                        std::size_t last_at, std::size_t vector_at = 0) {
        using scalar = typename type_store<T>::scalar_view;
        return first_at < parameters.size() && last_at < parameters.size() && scalar(parameters[first_at]).to_uint(first) &&
               scalar(parameters[last_at]).to_uint(last) &&
               !invalid_range(typename type_store<T>::vector_view(parameters[vector_at]), first, last);
    }
};
} // namespace helper

// These are built into jitc, so the package only makes their names known.
template <class T> struct package {
    bool register_package(symbol_table<T> &table) {
        for (const char *name : {"all_true", "all_false", "any_true", "any_false", "count", "copy", "rotate_left", "rol",
                                 "rotate_right", "ror", "reverse", "shftl", "shftr", "sort", "nth_element", "assign", "iota",
                                 "sumk", "axpy", "axpby", "axpyz", "axpbyz", "axpbsy", "axpbsyz", "axpbz", "diff", "dot",
                                 "dotk", "threshold_above", "threshold_below", "min_elemwise", "max_elemwise", "select"}) {
            exprtk::details::entry<T> *added = table.add(exprtk::details::kind::built_in, name);
            if (!added) return false;
            added->own_text = name;
        }
        return true;
    }
};

} // namespace vecops
} // namespace rtl
} // namespace exprtk
