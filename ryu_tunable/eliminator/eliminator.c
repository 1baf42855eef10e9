/* Numbers frames with IEEE 802.1CB R-TAGs, and passes the first copy of each number.
 *
 * Every frame leaves by the interface that it came in on. Its outer 802.1ad tag says what to do:
 * VLAN 2n numbers it in stream n, and VLAN 2n+1 recovers stream n.
 */

#include <stddef.h>

#include <linux/bpf.h>
#include <linux/if_ether.h>

#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#define ETH_P_RTAG 0xF1C1
#define ETH_P_PROBE 0x88CC
#define VLAN_MASK 0x0FFF
#define LAST_STREAM 2046

/* The history is a ring of blocks, a little longer than the window so that its ends never meet. */
#define WINDOW 8000
#define BLOCK 64
#define BLOCKS 128

/* When a stream has passed nothing for this long, a frame starts it afresh: first one that lies
 * outside the window, later any. A second copy is hardly ever outside, so that wait can be short. */
#define RESYNC_NS 100000000LL
#define FORGET_NS 2000000000LL

#define DIGEST_BYTES 96

/* In the order of Counters in program.py. */
enum outcome { NUMBERED, PASSED, DUPLICATE, OUT_OF_WINDOW, RESET, MALFORMED, PROBE, OUTCOMES };

struct outer {
    __u8 target[ETH_ALEN];
    __u8 source[ETH_ALEN];
    __be16 type;
    __be16 vlan;
};

struct rtag {
    __be16 type;
    __be16 reserved;
    __be16 number;
};

struct sender {
    struct bpf_spin_lock lock;
    __u16 started;
    __u16 next;
};

/* A block says which stretch of the stream it holds, so moving the window clears nothing. */
struct block {
    __u64 seen;
    __u32 index;
    __u32 digest; /* of the frame with the block's first number */
};

struct receiver {
    struct bpf_spin_lock lock;
    __u64 newest; /* the highest number seen, with the wrap-arounds counted above bit 15 */
    __u64 passed_at;
    struct block history[BLOCKS];
};

struct {
    __uint(type, BPF_MAP_TYPE_ARRAY);
    __uint(max_entries, LAST_STREAM + 1);
    __type(key, __u32);
    __type(value, struct sender);
} senders SEC(".maps");

struct {
    __uint(type, BPF_MAP_TYPE_ARRAY);
    __uint(max_entries, LAST_STREAM + 1);
    __type(key, __u32);
    __type(value, struct receiver);
} receivers SEC(".maps");

struct {
    __uint(type, BPF_MAP_TYPE_PERCPU_ARRAY);
    __uint(max_entries, OUTCOMES);
    __type(key, __u32);
    __type(value, __u64);
} counters SEC(".maps");

static __always_inline enum outcome count(enum outcome outcome)
{
    __u32 key = outcome;
    __u64 *counter = bpf_map_lookup_elem(&counters, &key);

    if (counter)
        *counter += 1;
    return outcome;
}

/* The frame's first `length` bytes, or NULL if it is shorter. */
static __always_inline void *front(struct xdp_md *frame, const int length)
{
    void *start = (void *)(long)frame->data;

    return start + length <= (void *)(long)frame->data_end ? start : NULL;
}

/* Opens or closes a gap of `bytes` behind the outer tag, and returns the new start. */
static __always_inline struct outer *shift(struct xdp_md *frame, struct outer *outer, const int bytes)
{
    struct outer kept = *outer;

    if (bpf_xdp_adjust_head(frame, -bytes))
        return NULL;
    outer = front(frame, sizeof(kept));
    if (outer)
        *outer = kept;
    return outer;
}

/* Zeros add nothing, so a copy that was padded on its way has the same digest. */
static __always_inline __u32 digest_of(struct xdp_md *frame, struct rtag *rtag)
{
    __u8 *bytes = (__u8 *)(rtag + 1);
    __u32 digest = 0, weight = 1;

#pragma unroll
    for (int i = 0; i < DIGEST_BYTES; i++) {
        if ((void *)(bytes + i + 1) > (void *)(long)frame->data_end)
            break;
        digest += bytes[i] * weight;
        weight *= 0x01000193;
    }
    return digest;
}

static __always_inline struct block *block_at(struct receiver *receiver, __u64 position)
{
    return &receiver->history[position / BLOCK % BLOCKS];
}

/* Vector recovery, under the stream's lock. RESET passes the frame too. */
static __always_inline enum outcome judge(struct receiver *receiver, __u16 number, __u32 digest,
                                          __u64 now)
{
    /* Signed, because another CPU may have read the clock later and taken the lock sooner. */
    __s64 quiet = now - receiver->passed_at;
    __s16 ahead = number - (__u16)receiver->newest;
    __u64 position = receiver->newest + ahead;
    __u64 bit = 1ULL << number % BLOCK;
    struct block *block = block_at(receiver, position);
    enum outcome outcome = PASSED;

    if (!receiver->newest || quiet > FORGET_NS) {
        outcome = RESET;
    } else if (ahead > WINDOW || ahead < -WINDOW) {
        if (quiet < RESYNC_NS)
            return OUT_OF_WINDOW;
        outcome = RESET;
    } else if (block->index == (__u32)(position / BLOCK) && block->seen & bit) {
        if (bit != 1 || block->digest == digest)
            return DUPLICATE;
        /* A known number on a different frame: the stream has a new sender. */
        outcome = RESET;
    }

    /* Two wrap-arounds further on, no block of the old history can match. */
    if (outcome == RESET)
        position = ((receiver->newest >> 16) + 2) << 16 | number;
    if (position > receiver->newest)
        receiver->newest = position;
    if (block->index != (__u32)(position / BLOCK)) {
        block->index = position / BLOCK;
        block->seen = 0;
    }
    block->seen |= bit;
    if (bit == 1)
        block->digest = digest;
    receiver->passed_at = now;
    return outcome;
}

static __always_inline enum outcome recover(struct xdp_md *frame, __u32 stream)
{
    struct outer *outer = front(frame, sizeof(struct outer) + sizeof(struct rtag) + sizeof(__be16));
    struct receiver *receiver = bpf_map_lookup_elem(&receivers, &stream);

    if (!outer || !receiver)
        return MALFORMED;
    struct rtag *rtag = (struct rtag *)(outer + 1);
    if (rtag->type != bpf_htons(ETH_P_RTAG))
        return MALFORMED;

    __u16 number = bpf_ntohs(rtag->number);
    __u32 digest = number % BLOCK ? 0 : digest_of(frame, rtag);
    __u64 now = bpf_ktime_get_ns();

    bpf_spin_lock(&receiver->lock);
    enum outcome outcome = judge(receiver, number, digest, now);
    bpf_spin_unlock(&receiver->lock);

    if (outcome == RESET)
        count(RESET);
    else if (outcome != PASSED)
        return outcome;
    return shift(frame, outer, -(int)sizeof(*rtag)) ? PASSED : MALFORMED;
}

static __always_inline enum outcome number(struct xdp_md *frame, __u32 stream)
{
    struct outer *outer = front(frame, sizeof(struct outer) + sizeof(__be16));
    struct sender *sender = bpf_map_lookup_elem(&senders, &stream);

    if (!outer || !sender || !shift(frame, outer, sizeof(struct rtag)))
        return MALFORMED;
    outer = front(frame, sizeof(struct outer) + sizeof(struct rtag));
    if (!outer)
        return MALFORMED;

    /* A receiver may remember an earlier sender. It tells the two apart by the digest at the start
     * of a block; a random block keeps that true when both begin with the very same frames. */
    __u16 first = sender->started ? 0 : bpf_get_prandom_u32() * BLOCK;

    bpf_spin_lock(&sender->lock);
    if (!sender->started) {
        sender->started = 1;
        sender->next = first;
    }
    __u16 next = sender->next++;
    bpf_spin_unlock(&sender->lock);

    *(struct rtag *)(outer + 1) = (struct rtag){bpf_htons(ETH_P_RTAG), 0, bpf_htons(next)};
    return NUMBERED;
}

/* The mark tells the controller that an eliminator sent its probe back, and not a looped cable. */
static __always_inline enum outcome mark(struct outer *probe)
{
    __u8 *source = probe->source;

    if (source[0] != 0x02 || source[1] != 0x74 || source[2] != 0x75 || source[3] || source[4] ||
        source[5])
        return MALFORMED;
    source[5] = 1;
    return PROBE;
}

static __always_inline enum outcome handle(struct xdp_md *frame)
{
    struct outer *outer = front(frame, sizeof(*outer));

    if (!outer)
        return MALFORMED;
    if (outer->type == bpf_htons(ETH_P_PROBE))
        return mark(outer);

    __u32 vlan = bpf_ntohs(outer->vlan) & VLAN_MASK;
    if (outer->type != bpf_htons(ETH_P_8021AD) || vlan < 2)
        return MALFORMED;
    return vlan % 2 ? recover(frame, vlan / 2) : number(frame, vlan / 2);
}

/* The build sets PROGRAM_NAME from this file's hash, so a loaded program tells its version. */
SEC("xdp")
int PROGRAM_NAME(struct xdp_md *frame)
{
    enum outcome outcome = count(handle(frame));

    return outcome == NUMBERED || outcome == PASSED || outcome == PROBE ? XDP_TX : XDP_DROP;
}
