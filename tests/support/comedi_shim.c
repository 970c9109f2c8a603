/* Answers libcomedi's ioctls in the kernel's place, for an ordinary file that holds a `struct card`.
 * Another process maps the same file to play the chair. emulated_card.py mirrors the struct. */
#define _GNU_SOURCE
#include <comedi.h>
#include <errno.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#define MAGIC 0x62637721
#define LOG_SIZE 32
enum { AI, AO, DIO };

struct card {
    uint32_t magic, is_dux, detached;
    uint32_t hang_ms, hang_on; /* the next instruction of this kind (subdevice << 8 | instruction) takes that long */
    uint32_t ao[4], dio_outputs, dio_state, dio_pins, edges[8];
    int32_t ai_microvolts[8];
    uint32_t counts[2], count_zero[2], clock[2], mode[2], armed[2];
    uint32_t log_size, log[LOG_SIZE]; /* the first instructions that changed anything */
    char board[COMEDI_NAMELEN];
};

static const comedi_krange NI_AI[] = {{-10000000, 10000000}, {-5000000, 5000000}, {-500000, 500000}, {-50000, 50000}};
static const comedi_krange NI_AO[] = {{-10000000, 10000000}};
static const comedi_krange DUX_AI[] = {{-4096000, 4096000}, {-2048000, 2048000}, {0, 4096000}, {0, 2048000}};
static const comedi_krange DUX_AO[] = {{-4096000, 4096000}, {0, 4096000}};
static const comedi_krange OTHER[] = {{0, 5000000}};

static unsigned subdevices(struct card *c) { return c->is_dux ? 4 : 14; }
static int is_counter(struct card *c, unsigned s) { return c->is_dux ? s == 3 : s == 11 || s == 12; }
static unsigned n_ranges(struct card *c, unsigned s) { return s == AI ? 4 : s == AO && c->is_dux ? 2 : 1; }
static unsigned maxdata(struct card *c, unsigned s) { return s <= AO ? 4095 : s == DIO ? 1 : c->is_dux ? 0xffff : 0xffffff; }

static const comedi_krange *ranges(struct card *c, unsigned s) {
    return s == AI ? (c->is_dux ? DUX_AI : NI_AI) : s == AO ? (c->is_dux ? DUX_AO : NI_AO) : OTHER;
}

static unsigned channels(struct card *c, unsigned s) {
    return s == AI || s == DIO ? 8 : s == AO ? (c->is_dux ? 4 : 2) : is_counter(c, s) ? (c->is_dux ? 4 : 1) : 0;
}

static void set_lines(struct card *c, uint32_t outputs, uint32_t state) {
    uint32_t changed = (c->dio_outputs & c->dio_state) ^ (outputs & state); /* an undriven line is pulled low */
    c->dio_outputs = outputs, c->dio_state = state;
    for (int line = 0; line < 8; line++) c->edges[line] += changed >> line & 1;
}

static int digital(struct card *c, comedi_insn *insn, unsigned channel) {
    lsampl_t *data = insn->data;
    uint32_t bit = 1u << channel, mask = insn->insn == INSN_BITS ? data[0] : insn->insn == INSN_WRITE ? bit : 0;
    if (insn->insn == INSN_CONFIG) {
        set_lines(c, data[0] ? c->dio_outputs | bit : c->dio_outputs & ~bit, c->dio_state);
        return 0;
    }
    if (mask) set_lines(c, c->dio_outputs, (c->dio_state & ~mask) | (mask & (insn->insn == INSN_BITS ? data[1] : data[0] << channel)));
    uint32_t levels = (c->dio_outputs & c->dio_state) | (~c->dio_outputs & c->dio_pins);
    if (insn->insn == INSN_BITS) data[1] = levels;
    if (insn->insn == INSN_READ) data[0] = levels >> channel & 1;
    return 0;
}

static int counter(struct card *c, comedi_insn *insn, unsigned channel) {
    lsampl_t *data = insn->data;
    unsigned i = c->is_dux ? channel & 1 : insn->subdev - 11;
    int counting = c->is_dux || (c->armed[i] && c->clock[i] == NI_GPCT_PFI_CLOCK_SRC_BITS(i ? 3 : 8) &&
                                 c->mode[i] == NI_GPCT_COUNTING_DIRECTION_HW_UP_DOWN_BITS);
    if (insn->insn == INSN_READ) data[0] = counting ? (c->counts[i] - c->count_zero[i]) & maxdata(c, insn->subdev) : 0;
    else if (insn->insn == INSN_WRITE) c->count_zero[i] = c->counts[i] - data[0];
    else if (insn->insn != INSN_CONFIG || c->is_dux) return -EINVAL;
    else if (data[0] == INSN_CONFIG_RESET) c->armed[i] = c->clock[i] = c->mode[i] = 0;
    else if (data[0] == INSN_CONFIG_SET_CLOCK_SRC) c->clock[i] = data[1];
    else if (data[0] == INSN_CONFIG_SET_COUNTER_MODE) c->mode[i] = data[1];
    else if (data[0] == INSN_CONFIG_ARM) c->armed[i] = 1;
    else return -EINVAL;
    return 0;
}

static int instruction(struct card *c, comedi_insn *insn) {
    if (insn->insn == INSN_GTOD) return insn->data[0] = insn->data[1] = 0;
    unsigned s = insn->subdev, channel = CR_CHAN(insn->chanspec), range = CR_RANGE(insn->chanspec);
    unsigned kind = s << 8 | (insn->insn & 0xff), hang_ms = c->hang_ms;
    if (channel >= channels(c, s) || range >= n_ranges(c, s)) return -EINVAL;
    if (hang_ms && c->hang_on == kind) c->hang_ms = 0, usleep(hang_ms * 1000);
    if ((insn->insn == INSN_WRITE || insn->insn == INSN_CONFIG) && c->log_size < LOG_SIZE) c->log[c->log_size++] = kind;
    if (s == DIO) return digital(c, insn, channel);
    if (is_counter(c, s)) return counter(c, insn, channel);
    if (s == AO && insn->insn == INSN_WRITE && insn->data[0] <= 4095) return c->ao[channel] = insn->data[0], 0;
    if (s != AI || insn->insn != INSN_READ) return -EINVAL;
    comedi_krange span = ranges(c, AI)[range];
    double code = 4095.0 * (c->ai_microvolts[channel] - span.min) / (span.max - span.min) + 0.5;
    insn->data[0] = code < 0 ? 0 : code > 4095 ? 4095 : code;
    return 0;
}

static int answer(struct card *c, int fd, unsigned request, void *argument) {
    if (c->detached) return -ENODEV;
    switch (request) {
    case COMEDI_DEVINFO: {
        comedi_devinfo *info = memset(argument, 0, sizeof *info);
        info->version_code = 0x00074c, info->n_subdevs = subdevices(c);
        strcpy(info->board_name, c->board);
        return 0;
    }
    case COMEDI_SUBDINFO:
        for (unsigned s = 0; s < subdevices(c); s++) {
            comedi_subdinfo *info = memset((comedi_subdinfo *)argument + s, 0, sizeof *info);
            static const unsigned TYPES[] = {COMEDI_SUBD_AI, COMEDI_SUBD_AO, COMEDI_SUBD_DIO};
            info->type = s <= DIO ? TYPES[s] : is_counter(c, s) ? COMEDI_SUBD_COUNTER : COMEDI_SUBD_UNUSED;
            info->n_chan = channels(c, s), info->maxdata = maxdata(c, s), info->range_type = s << 24 | n_ranges(c, s);
            info->insn_bits_support = s == DIO ? COMEDI_SUPPORTED : COMEDI_UNSUPPORTED;
        }
        return 0;
    case COMEDI_CHANINFO:
        return 0;
    case COMEDI_RANGEINFO: {
        comedi_rangeinfo *info = argument;
        unsigned s = info->range_type >> 24;
        memcpy(info->range_ptr, ranges(c, s), n_ranges(c, s) * sizeof(comedi_krange));
        return 0;
    }
    case COMEDI_LOCK: /* like Comedi's own lock, it goes when the file is closed */
        return flock(fd, LOCK_EX | LOCK_NB) ? -EBUSY : 0;
    case COMEDI_INSN: {
        int result = instruction(c, argument);
        return result < 0 ? result : (int)((comedi_insn *)argument)->n;
    }
    case COMEDI_INSNLIST: {
        comedi_insnlist *list = argument;
        for (unsigned i = 0; i < list->n_insns; i++) {
            int result = instruction(c, list->insns + i);
            if (result < 0) return result;
        }
        return list->n_insns;
    }
    }
    return -EIO;
}

int ioctl(int fd, unsigned long request, ...) {
    va_list arguments;
    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    uint32_t magic = 0;
    if (_IOC_TYPE(request) != CIO || pread(fd, &magic, sizeof magic, 0) != sizeof magic || magic != MAGIC)
        return syscall(SYS_ioctl, fd, request, argument);
    struct card *c = mmap(NULL, sizeof *c, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    int result = answer(c, fd, request, argument);
    munmap(c, sizeof *c);
    return result < 0 ? (errno = -result, -1) : result;
}
