/* The kernel's dealings with Python: the GIL, Ctrl-C, calls back, and memory.
 *
 * It includes no header of Python's, so that it builds where there are none and one build serves
 * every version. `library.py` hands over the five functions of the stable ABI that it needs.
 */
#include <stdatomic.h>
#include <stdlib.h>

#include "kernel.h"

#ifdef __x86_64__
#include <cpuid.h>
#endif
#ifdef __SSE2__
#include <xmmintrin.h>
/* Traces underflow in the factorisation, and subnormal numbers are a hundred times slower. */
#define FLUSH_TO_ZERO 0x8040u
#define float_mode_now() _mm_getcsr()
#define set_float_mode(mode) _mm_setcsr(mode)
#else
#define FLUSH_TO_ZERO 0u
#define float_mode_now() 0u
#define set_float_mode(mode) (void)(mode)
#endif

#define WORK_BETWEEN_POLLS 5e7 /* floating-point operations: some tens of milliseconds */

/* Small arrays share a block, but not under the address sanitiser, which must see each one's end.
 */
#ifdef __SANITIZE_ADDRESS__
#define LEAST_ROOM 0
#else
#define LEAST_ROOM 100000
#endif

typedef struct {
    void *(*save_thread)(void);
    void (*restore_thread)(void *thread);
    int (*check_signals)(void);
    void *(*call_function)(void *function, const char *format, ...);
    void (*release)(void *object);
} Python;

typedef union Block {
    struct {
        union Block *next;
        size_t room;
    };
    max_align_t alignment;
} Block;

static Python python;
/* One block is kept between calls: fresh pages cost a small column a tenth of its time. */
static _Atomic(Block *) spare;

bool is_wide;

/* Whether the processor has AVX2, and the system saves its registers. */
static bool has_avx2(void) {
#ifdef __x86_64__
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & bit_OSXSAVE)) return false;
    __asm__("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    return (a & 6) == 6 && __get_cpuid_count(7, 0, &a, &b, &c, &d) && b & bit_AVX2;
#else
    return false;
#endif
}

EXPORT void vminlab_attach(const Python *functions, bool may_be_wide) {
    python = *functions;
    is_wide = may_be_wide && has_avx2();
}

static void release_python(Session *session) {
    session->thread = python.save_thread();
    session->float_mode = float_mode_now();
    set_float_mode(session->float_mode | FLUSH_TO_ZERO);
}

static void resume_python(Session *session) {
    set_float_mode(session->float_mode);
    python.restore_thread(session->thread);
}

Session enter(void) {
    Session session = {0};
    release_python(&session);
    return session;
}

/* Free all that the call allocated. After RAISED, ctypes raises the pending exception. */
Status leave(Session *session, Status status) {
    for (Block *block = session->blocks, *next; block; block = next) {
        next = block->next;
        free(block->room == LEAST_ROOM ? atomic_exchange(&spare, block) : block);
    }
    resume_python(session);
    return session->stopped ? session->stopped : status;
}

/* Memory that lasts until `leave`. Check `stopped` before using it. */
void *allocate(Session *session, Index count, size_t size) {
    if (session->stopped) return NULL;
    size_t units = (size_t)count * size / sizeof(Block) + 1;
    if (units > session->room) {
        size_t room = units > LEAST_ROOM ? units : LEAST_ROOM;
        Block *block = room == LEAST_ROOM ? atomic_exchange(&spare, NULL) : NULL;
        if (!block) block = malloc((room + 1) * sizeof(Block));
        if (!block) {
            session->stopped = NO_MEMORY;
            return NULL;
        }
        block->next = session->blocks;
        session->blocks = block;
        session->room = block->room = room;
    }
    session->room -= units;
    return (Block *)session->blocks + 1 + session->room;
}

/* Book some work, let Python handle its signals now and then, and say whether to stop. */
bool interrupted(Session *session, double work) {
    session->work += work;
    if (session->work > WORK_BETWEEN_POLLS && !session->stopped) {
        session->work = 0;
        resume_python(session);
        session->stopped = python.check_signals() ? RAISED : DONE;
        release_python(session);
    }
    return session->stopped;
}

void call_python(Session *session, void *function, Index n, const void *argument, bool flag) {
    if (session->stopped) return;
    resume_python(session);
    void *answer = python.call_function(function, "nni", n, (Index)argument, (int)flag);
    if (answer) python.release(answer);
    session->stopped = answer ? DONE : RAISED;
    release_python(session);
}
