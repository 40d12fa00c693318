#include "engines/near_clifford/compile/schedule.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "engines/near_clifford/compile/components.h"
#include "engines/near_clifford/compile/step_writer.h"

namespace cliff::compiled {
namespace {

constexpr double kWorkPerRecordWord = 4;
constexpr double kBytesPerRow = 300;  // on the way to a schedule, apart from the words of sets

// The sum of masks, ascending by word. With `Join` as std::bit_or, their union.
template <class Join>
std::vector<Mask> combined(std::vector<Mask> masks, Join join) {
    std::ranges::sort(masks, {}, &Mask::word);
    std::vector<Mask> result;
    for (const Mask& mask : masks) {
        if (result.empty() || result.back().word != mask.word) result.push_back({mask.word, 0});
        result.back().bits = join(result.back().bits, mask.bits);
    }
    std::erase_if(result, [](const Mask& mask) { return !mask.bits; });
    return result;
}

uint64_t bits_in_range(uint32_t word, uint32_t first, uint32_t end) {
    const auto below = [&](uint32_t bit) {
        return bit / 64 > word ? ~uint64_t(0) : bit / 64 < word ? 0 : (uint64_t(1) << bit % 64) - 1;
    };
    return below(end) & ~below(first);
}

// Lays out the record and writes the segments. The coins come first, each as a component of its own.
class Layout {
  public:
    Layout(const Rotations& rotations, const MagicForm& form, const std::vector<Event>& events, Demand demand,
           Effort& effort)
        : rotations_(rotations),
          form_(form),
          events_(events),
          demand_(demand),
          effort_(effort),
          components_(find_components(form, events, effort)),
          first_flipped_by_(size_t(form.rows()), demand.noisy ? -1 : kNever),
          bit_of_(size_t(form.rows()), StepWriter::kNoBit) {}

    std::optional<Schedule> run(int most_width) {
        result_.source_rows = rotations_.rows();
        for (Row output = 0; output < form_.outputs; output++) add_bit(output);
        result_.usual.resize((size_t(form_.outputs) + 63) / 64);
        for (Row output = 0; output < form_.outputs; output++)
            result_.usual[output / 64] |= uint64_t(form_.columns.powers[output] / 2) << output % 64;
        result_.rows.resize((result_.rows.size() + 7) / 8 * 8, -1);

        for (const RowSet& coin : form_.coins) note_flips(coin, -1);
        for (size_t k = 0; k < components_.size(); k++) {
            for (const int32_t event : components_[k]) note_flips(events_[event].effect, int32_t(k));
        }
        std::vector<Bundle> bundles;
        for (size_t first = 0; first < components_.size(); first = bundles.back().end)
            bundles.push_back(bundle_from(first));
        write_coins();
        for (const Bundle& bundle : bundles) {
            if (!write(bundle, most_width)) return {};
        }
        for (const Segment& segment : result_.segments) {
            result_.width = std::max(result_.width, segment.width);
            result_.work += segment.work + kWorkPerRecordWord * double(segment.words.size());
        }
        if (demand_.noisy) write_gauges();
        return std::move(result_);
    }

  private:
    static constexpr int32_t kNever = INT32_MAX;

    struct Bundle {
        size_t first, end;  // components
        uint32_t first_input, end_input, end_key;
    };

    void hold(size_t bytes) { effort_.hold(double(bytes)), result_.bytes += double(bytes); }

    void note_flips(const RowSet& rows, int32_t component) {
        effort_.spend(200 + 2 * double(rows.size()));
        rows.for_each([&](Row row) { first_flipped_by_[row] = std::min(first_flipped_by_[row], component); });
    }

    void add_bit(Row row) {
        bit_of_[row] = uint32_t(result_.rows.size());
        result_.rows.push_back(form_.source_of(row));
    }

    // Takes as many components as fit one table, and gives their rotations key bits.
    Bundle bundle_from(size_t first) {
        const auto is_input = [&](const Event& event) {
            return event.type == Event::Type::Rotate && first_flipped_by_[event.row] < int32_t(first);
        };
        size_t end = first;
        for (uint32_t bits = 0; end < components_.size(); end++) {
            for (const int32_t k : components_[end])
                bits += is_input(events_[k]) || events_[k].type == Event::Type::Measure;
            if (end > first && bits > demand_.bundled_bits()) break;
        }
        const auto add_bits = [&](bool inputs) {
            for (size_t component = first; component < end; component++) {
                for (const int32_t k : components_[component]) {
                    const Event& event = events_[k];
                    if (event.type != Event::Type::Rotate || first_flipped_by_[event.row] == kNever) continue;
                    if (is_input(event) == inputs) add_bit(event.row);
                }
            }
            return uint32_t(result_.rows.size());
        };
        return {first, end, uint32_t(result_.rows.size()), add_bits(true), add_bits(false)};
    }

    std::vector<Mask> flips_of(const RowSet& rows) {
        effort_.spend(4 * double(rows.size()));
        std::vector<Mask> masks;
        rows.for_each([&](Row row) {
            const uint32_t bit = bit_of_[row];
            if (bit == StepWriter::kNoBit) return;
            if (masks.empty() || masks.back().word != bit / 64) masks.push_back({bit / 64, 0});
            masks.back().bits ^= uint64_t(1) << bit % 64;
        });
        masks = combined(std::move(masks), std::bit_xor());
        hold(2 * sizeof(Mask) * masks.size());
        return masks;
    }

    void write_coins() {
        Segment segment;
        const Support z{{}, {0}};
        for (const RowSet& coin : form_.coins) {
            const std::vector<Mask> flips = flips_of(coin);
            if (flips.empty()) continue;
            StepWriter writer(segment);
            writer.prepare(0, 0), writer.measure(z, flips);
            if (segment.draws == demand_.bundled_bits()) finish(std::exchange(segment, {}), {});
        }
        if (segment.draws) finish(std::move(segment), {});
    }

    bool write(const Bundle& bundle, int most_width) {
        Segment segment;
        for (size_t component = bundle.first; component < bundle.end; component++) {
            StepWriter writer(segment);
            for (const int32_t k : components_[component]) {
                const Event& event = events_[k];
                switch (event.type) {
                    case Event::Type::Prepare:
                        if (int(writer.width()) >= most_width) return false;
                        writer.prepare(event.pauli.z[0], angle_of(form_.magic[event.pauli.z[0]].source));
                        break;
                    case Event::Type::Rotate:
                        writer.rotate(event.pauli,
                                      (event.negated ? -1 : 1) * angle_of(form_.source_of(event.row)),
                                      bit_of_[event.row]);
                        break;
                    case Event::Type::Measure:
                        writer.measure(event.pauli, flips_of(event.effect));
                }
            }
        }
        finish(std::move(segment), bundle);
        return true;
    }

    double angle_of(Row source) const { return rotations_.angles[source - rotations_.outputs]; }

    void finish(Segment segment, const Bundle& bundle) {
        segment.first_input = bundle.first_input, segment.inputs = bundle.end_input - bundle.first_input;
        std::vector<Mask> used = combined(segment.flips, std::bit_or());
        for (Mask mask : used) {
            mask.bits &= ~bits_in_range(mask.word, bundle.first_input, bundle.end_key);
            if (mask.bits) segment.written.push_back(mask);
        }
        for (uint32_t word = bundle.first_input / 64; 64 * word < bundle.end_key; word++) {
            used.push_back({word, bits_in_range(word, bundle.first_input, bundle.end_key)});
            if (const uint64_t bits = bits_in_range(word, bundle.first_input, bundle.end_input))
                segment.input_masks.push_back({word, bits});
        }
        for (const Mask& mask : combined(std::move(used), std::bit_or())) segment.words.push_back(mask.word);
        hold(2 * (sizeof(Segment) + sizeof(Step) * segment.steps.size() + sizeof(Axis) * segment.axes.size() +
                  sizeof(Axis::Term) * segment.terms.size()));
        result_.segments.push_back(std::move(segment));
    }

    void write_gauges() {
        for (const auto& [source, gauge] : form_.magic) {
            std::vector<Row> rows;
            gauge.for_each([&](Row row) {
                if (bit_of_[row] != StepWriter::kNoBit) rows.push_back(form_.source_of(row));
            });
            effort_.spend(8 * double(gauge.size())), hold(sizeof(Row) * rows.capacity());
            if (!rows.empty()) result_.gauges.push_back({source, std::move(rows)});
        }
    }

    const Rotations& rotations_;
    const MagicForm& form_;
    const std::vector<Event>& events_;
    const Demand demand_;
    Effort& effort_;
    const std::vector<std::vector<int32_t>> components_;
    std::vector<int32_t> first_flipped_by_;  // for each row a component, or -1 for a fault or a coin
    std::vector<uint32_t> bit_of_;           // in the record, for each row
    Schedule result_;
};

}  // namespace

std::optional<Schedule> schedule_for(const Rotations& rotations, const Order& order,
                                     const std::vector<RowSet>& flipped, Demand demand, int most_width,
                                     Effort& effort) {
    effort.hold(kBytesPerRow * rotations.rows());
    MagicForm form = magic_form(rotations, order, flipped, effort);
    const std::optional<std::vector<Event>> events = find_events(form, most_width, effort);
    if (!events) return {};
    return Layout(rotations, form, *events, demand, effort).run(most_width);
}

}  // namespace cliff::compiled
