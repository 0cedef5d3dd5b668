// Where a filter keeps its particles. A workgroup runs one filter. Its particles sit in numbered slots, and each random
// stream serves a run of `per_stream` slots in turn; slots past the last particle are padding.
#import lanes

struct Settings { particles: u32, per_stream: u32, is_multinomial: u32, resample_below: u32 }

@group(0) @binding(0) var<uniform> settings: Settings;
@group(0) @binding(1) var<storage, read_write> slots: array<u32>;

const THREADS = ${threads}u;
const STREAMS = THREADS * LANES;

// Each field has a word for every slot. The two copies of the state take turns as source and target.
const LOG_WEIGHT = 0u;
const CUMULATIVE = 1u;
const MARK = 2u;
const STATES = 3u;
const FIELDS = ${fields}u;

#if ${wide}
alias Signed = vec4i;
#else
alias Signed = i32;
#endif

var<private> thread: u32;
var<private> first_word: u32;

fn slot_count() -> u32 { return settings.per_stream * STREAMS; }
fn own_streams() -> Words { return LANE_INDEX * THREADS + thread; }
fn own_slots(turn: u32) -> Words { return own_streams() * settings.per_stream + turn; }

// In memory, neighbouring threads' slots are neighbours.
fn own_places(turn: u32) -> Words { return turn * STREAMS + own_streams(); }
// slot / per_stream. Software adapters divide, and convert floats, a lane at a time. Adding 2²³ rounds to a whole number.
fn stream_of(slot: Words) -> Words {
  let size = f32(settings.per_stream);
  let quotient = (Floats(bitcast<Signed>(slot)) + 0.5 * (1.0 + size)) * (1.0 / size);
  return bitcast<Words>(quotient + 0x1p23) - 0x4b000001u;
}
fn place_of(slot: Words) -> Words {
  let stream = stream_of(slot);
  return (slot - stream * settings.per_stream) * STREAMS + stream;
}

fn load_words(field: u32, place: Words) -> Words {
  let at = first_word + field * slot_count() + place;
#if ${wide}
  return Words(slots[at.x], slots[at.y], slots[at.z], slots[at.w]);
#else
  return slots[at];
#endif
}

fn store_words(field: u32, place: Words, value: Words) {
  let at = first_word + field * slot_count() + place;
#if ${wide}
  slots[at.x] = value.x; slots[at.y] = value.y; slots[at.z] = value.z; slots[at.w] = value.w;
#else
  slots[at] = value;
#endif
}

fn load(field: u32, place: Words) -> Floats { return bitcast<Floats>(load_words(field, place)); }
fn store(field: u32, place: Words, value: Floats) { store_words(field, place, bitcast<Words>(value)); }
