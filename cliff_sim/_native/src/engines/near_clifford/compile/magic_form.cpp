#include "engines/near_clifford/compile/magic_form.h"

#include <algorithm>
#include <utility>

namespace cliff::compiled {
namespace {

// A product of outputs, and the rotations with which it anticommutes, by how far they are from the end.
struct Product {
    RowSet outputs, conflicts;
};

// A basis of the products of outputs in which no two wait for the same rotation last. No other basis has more
// of them ready at any moment.
std::vector<Product> earliest_products(Row outputs, const Order& order, const std::vector<RowSet>& flipped,
                                       Effort& effort) {
    std::vector<Product> products(static_cast<size_t>(outputs));
    for (Row place = 0; place < Row(order.size()); place++) {
        flipped[order.end()[-1 - place] - outputs].for_each([&](Row output) {
            effort.spend(5);
            products[output].conflicts.flip_last(place);
        });
    }
    Columns none;
    Basis sums(none, effort);
    std::vector<Product*> waiting(order.size());
    for (Row output = 0; output < outputs; output++) {
        Product& product = products[output];
        product.outputs.flip_last(output);
        while (!product.conflicts.empty()) {
            Product*& other = waiting[product.conflicts.lowest()];
            if (!other) {
                other = &product;
                break;
            }
            sums.add(product.outputs, other->outputs), sums.add(product.conflicts, other->conflicts);
        }
    }
    return products;
}

// The rows of the form, before any is eliminated. The power of a measurement's row is not kept, since its
// sign does not matter.
MagicForm arranged(const Rotations& rotations, const Order& order, const std::vector<Product>& products,
                   Effort& effort) {
    MagicForm form;
    form.outputs = rotations.outputs;
    const Row rows = form.outputs + Row(order.size() + products.size());
    form.columns.powers = Powers(rows);
    // Each is an output, and the measurements that it is a factor of.
    std::vector<RowSet> images(size_t(form.outputs));
    std::vector<Row> moved(size_t(rotations.rows()), -1);
    for (Row output = 0; output < form.outputs; output++) {
        images[output].flip_last(output);
        form.columns.powers.add(output, rotations.columns.powers[output]);
    }
    const auto measure = [&](const Product& product) {
        product.outputs.for_each([&](Row output) { effort.spend(5), images[output].flip_last(form.rows()); });
        form.sources.push_back(MagicForm::kMeasurement);
    };
    std::vector<const Product*> after(order.size());
    for (const Product& product : products) {
        if (!product.conflicts.empty()) after[product.conflicts.lowest()] = &product;
    }
    for (size_t place = 0; place < order.size(); place++) {
        if (after[place]) measure(*after[place]);
        const Row source = order[order.size() - 1 - place];
        form.columns.powers.add(moved[source] = form.rows(), rotations.columns.powers[source]);
        form.sources.push_back(source);
    }
    for (size_t k = products.size(); k-- > 0;) {
        if (products[k].conflicts.empty()) measure(products[k]);
    }

    RowSum sum(rows);
    const auto image = [&](const RowSet& column) {
        double work = 60;
        column.for_each([&](Row row) {
            if (row < form.outputs) {
                sum.add(images[row]), work += 2 * double(images[row].words.size());
            } else if (moved[row] >= 0) {
                sum.flip(moved[row]), work += 2;
            }
        });
        RowSet result = sum.take();
        effort.spend(work), effort.hold(double(sizeof(RowSet::Word) * result.words.capacity()));
        return result;
    };
    for (Qubit qubit = 0; qubit < rotations.columns.qubits(); qubit++) {
        form.columns.x.push_back(image(rotations.columns.x[qubit]));
        form.columns.z.push_back(image(rotations.columns.z[qubit]));
    }
    return form;
}

class Elimination {
  public:
    Elimination(MagicForm& form, Effort& effort)
        : form_(form),
          columns_(form.columns),
          effort_(effort),
          basis_(columns_, effort),
          magic_of_(size_t(columns_.qubits()), -1),
          prepared_by_(size_t(form.rows()), -1) {}

    void run() {
        RowQueue queue(columns_, form_.rows());
        for (Row row = form_.rows(); row-- > form_.outputs;) eliminate(row, queue.take(row));
        // The oldest qubit tends to be measured first, and the vector loops are fastest on the highest.
        std::ranges::reverse(kept_), std::ranges::reverse(form_.magic);
        Columns magic{{}, {}, std::move(columns_.powers)};
        for (const Kept& kept : kept_) {
            magic.x.push_back(joined(std::move(columns_.x[kept.qubit]), kept.x));
            magic.z.push_back(joined(std::move(columns_.z[kept.qubit]), kept.z));
        }
        columns_ = std::move(magic);
        for (Qubit qubit = 0; qubit < columns_.qubits(); qubit++) {
            form_.magic[qubit].gauge = columns_.x[qubit];
            basis_.h(qubit);  // which makes rotations that commute with each other diagonal, as a rule
        }
        for (RowSet& coin : form_.coins) {
            RowSet(coin).for_each([&](Row row) {
                if (prepared_by_[row] >= 0) basis_.add(coin, form_.magic.end()[-1 - prepared_by_[row]].gauge);
            });
        }
    }

  private:
    // The rows that have been taken from a magic qubit's columns, as words from the highest.
    struct Kept {
        Qubit qubit;
        std::vector<RowSet::Word> x = {}, z = {};
    };

    void eliminate(Row row, const Support& pauli) {
        effort_.spend(20 + 10 * double(pauli.x.size() + pauli.z.size()));
        const Qubit pivot = sparsest_dormant(pauli.x);
        if (pivot < 0) return keep(row, pauli.x, &Kept::x), keep(row, pauli.z, &Kept::z);
        if (const Row source = form_.source_of(row); source != MagicForm::kMeasurement) {
            basis_.isolate(pivot, pauli, columns_.powers[row]);
            prepared_by_[row] = magic_of_[pivot] = Qubit(kept_.size());
            kept_.push_back({pivot});
            form_.magic.push_back({source, {}});
        } else {
            basis_.isolate(pivot, pauli, count_ys(pauli));
            form_.coins.push_back(std::exchange(columns_.x[pivot], {}));
        }
        for (const Qubit qubit : pauli.x) {
            if (magic_of_[qubit] < 0 && columns_.x[qubit].empty()) columns_.z[qubit].words.clear();
        }
    }

    Qubit sparsest_dormant(const std::vector<Qubit>& qubits) const {
        Qubit best = -1;
        for (const Qubit qubit : qubits) {
            if (magic_of_[qubit] >= 0) continue;
            if (best < 0 || columns_.x[qubit].words.size() < columns_.x[best].words.size()) best = qubit;
        }
        return best;
    }

    void keep(Row row, const std::vector<Qubit>& qubits, std::vector<RowSet::Word> Kept::* column) {
        for (const Qubit qubit : qubits) {
            if (magic_of_[qubit] < 0) continue;
            std::vector<RowSet::Word>& words = kept_[magic_of_[qubit]].*column;
            if (words.empty() || words.back().index != uint32_t(row / 64))
                words.push_back({uint32_t(row / 64), 0});
            words.back().bits |= uint64_t(1) << row % 64;
        }
    }

    RowSet joined(RowSet outputs, const std::vector<RowSet::Word>& kept) {
        basis_.add(outputs, RowSet{{kept.rbegin(), kept.rend()}});
        return outputs;
    }

    MagicForm& form_;
    Columns& columns_;
    Effort& effort_;
    Basis basis_;
    std::vector<Qubit> magic_of_;     // -1 for a dormant qubit
    std::vector<Qubit> prepared_by_;  // for each row its magic qubit, from the oldest, or -1
    std::vector<Kept> kept_;
};

}  // namespace

MagicForm magic_form(const Rotations& rotations, const Order& order, const std::vector<RowSet>& flipped,
                     Effort& effort) {
    MagicForm form =
        arranged(rotations, order, earliest_products(rotations.outputs, order, flipped, effort), effort);
    Elimination(form, effort).run();
    return form;
}

}  // namespace cliff::compiled
