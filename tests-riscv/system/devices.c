// The CLINT, the PLIC, the UART and the disk. It echoes one line of input, and expects a disk of 16 sectors.
#include "system.h"

#define UART ((volatile uint8_t *)0x10000000)
#define PLIC(offset) (*(volatile uint32_t *)(0xc000000L + (offset)))
#define VIRTIO(offset) (*(volatile uint32_t *)(0x10001000L + (offset)))

enum { DATA, INTERRUPT_ENABLE, INTERRUPT_ID, LINE_CONTROL, MODEM_CONTROL, LINE_STATUS, MODEM_STATUS, SCRATCH };
enum { PENDING = 0x1000, ENABLES = 0x2000, THRESHOLD = 0x200000, CLAIM = 0x200004, DISK_SOURCE = 1, UART_SOURCE = 10 };
enum { QUEUE = 4, SECTOR = 512, NEXT = 1, DEVICE_WRITES = 2, READ = 0, WRITE = 1, FLUSH = 4 };

static _Alignas(16) volatile struct { uint64_t address; uint32_t bytes; uint16_t flags, next; } descriptors[QUEUE];
static volatile struct { uint16_t flags, index, ring[QUEUE]; } available;
static volatile struct { uint16_t flags, index; uint32_t ring[QUEUE][2]; } used;
static volatile struct { uint32_t kind, unused; uint64_t sector; } header;
static volatile uint8_t status;
// It straddles two pages.
static _Alignas(4096) struct { char before[4096 - 100]; uint8_t bytes[2 * SECTOR]; } buffer;

static uint32_t claim(int context) {
  while (!(CSR(mip) & MEI)) __asm__ volatile("wfi");
  return PLIC(CLAIM + 0x1000 * context);
}

static void clint(void) {
  MSIP[0] = 3;
  SHOW(MSIP[0]);
  SHOW(CSR(mip) & MSI);
  MSIP[0] = 0;
  MTIMECMP[1] = 0x123456789abcdef0;
  ((volatile uint32_t *)&MTIMECMP[1])[0] = 5;
  SHOW(MTIMECMP[1]);
  MTIMECMP[0] = 1L << 40;
  SHOW(CSR(mip) & MTI);
  MTIME = 1L << 41;
  SHOW(CSR(mip) & MTI);
  SHOW(CSR(time) >> 40);
}

static void uart_and_plic(void) {
  UART[LINE_CONTROL] = 0x83;
  UART[DATA] = 3;
  uint8_t divisor = UART[DATA];
  UART[LINE_CONTROL] = 3;
  UART[SCRATCH] = 0xa5;
  printf("divisor %d, scratch %x, modem %x, id %x\n", divisor, UART[SCRATCH], UART[MODEM_STATUS], UART[INTERRUPT_ID]);

  long seen[8];
  PLIC(4 * UART_SOURCE) = 2;
  PLIC(THRESHOLD) = 2;
  PLIC(ENABLES) = PLIC(ENABLES + 0x80) = 1 << UART_SOURCE;
  UART[INTERRUPT_ENABLE] = 2;
  seen[0] = PLIC(PENDING);
  seen[1] = CSR(mip) & (MEI | SEI);
  PLIC(THRESHOLD) = 1;
  seen[2] = CSR(mip) & (MEI | SEI);
  seen[3] = PLIC(CLAIM);
  seen[4] = PLIC(CLAIM + 0x1000);
  seen[5] = CSR(mip) & (MEI | SEI);
  seen[6] = UART[INTERRUPT_ID];
  seen[7] = UART[INTERRUPT_ID];
  UART[INTERRUPT_ENABLE] = 0;
  PLIC(CLAIM) = UART_SOURCE;
  for (int i = 0; i < 8; i++) SHOW(seen[i]);

  char line[32] = "";
  UART[INTERRUPT_ENABLE] = 1;
  for (int count = 0; count == 0 || line[count - 1] != '\n';) {
    uint32_t source = claim(0);
    if (UART[LINE_STATUS] & 1) line[count++] = UART[DATA];
    PLIC(CLAIM) = source;
  }
  UART[INTERRUPT_ENABLE] = 0;
  printf("read: %s", line);
}

static void start_disk(void) {
  printf("virtio %x %x %x %x, next slot %x\n", VIRTIO(0), VIRTIO(4), VIRTIO(8), VIRTIO(12), VIRTIO(0x1008));
  VIRTIO(0x70) = 3;
  VIRTIO(0x24) = VIRTIO(0x14) = 1;
  SHOW(VIRTIO(0x10) & 1);
  VIRTIO(0x20) = 1;
  VIRTIO(0x70) = 11;
  SHOW(VIRTIO(0x34));
  VIRTIO(0x38) = QUEUE;
  VIRTIO(0x80) = (long)descriptors;
  VIRTIO(0x90) = (long)&available;
  VIRTIO(0xa0) = (long)&used;
  VIRTIO(0x44) = 1;
  VIRTIO(0x70) = 15;
  SHOW(VIRTIO(0x100));
  PLIC(4 * DISK_SOURCE) = 3;
  PLIC(ENABLES + 2 * 0x80) = 1 << DISK_SOURCE;
}

static void describe(int index, const volatile void *address, uint32_t bytes, uint16_t flags, uint16_t next) {
  descriptors[index].address = (long)address;
  descriptors[index].bytes = bytes;
  descriptors[index].flags = flags;
  descriptors[index].next = next;
}

static unsigned long digest(void) {
  unsigned long sum = 0;
  for (size_t i = 0; i < sizeof buffer.bytes; i++) sum = sum * 31 + buffer.bytes[i];
  return sum;
}

// Hart 0 asks, and hart 1 takes the interrupt and reads the result, with the old bytes in its cache.
static void request(int hart, uint32_t kind, uint64_t sector) {
  if (hart == 1) {
    unsigned long before = digest();
    wait_for_all_harts();
    uint32_t source = claim(2), reasons = VIRTIO(0x60);
    FENCE();
    printf("request %d: source %d, reasons %d, used %d, status %d, %lx to %lx\n", kind, source, reasons, used.index,
           status, before, digest());
    VIRTIO(0x64) = reasons;
    PLIC(CLAIM + 0x2000) = source;
  } else {
    wait_for_all_harts();
  }
  if (hart == 0) {
    header.kind = kind;
    header.sector = sector;
    status = 99;
    describe(3, &header, sizeof header, NEXT, kind == FLUSH ? 0 : 1);
    describe(1, buffer.bytes, sizeof buffer.bytes, NEXT | (kind == WRITE ? 0 : DEVICE_WRITES), 0);
    describe(0, &status, 1, DEVICE_WRITES, 0);
    available.ring[available.index % QUEUE] = 3;
    FENCE();
    available.index++;
    FENCE();
    VIRTIO(0x50) = 0;
  }
  wait_for_all_harts();
}

int main(int hart, int harts __attribute__((unused))) {
  CSR_WRITE(mie, MEI);
  if (hart == 0) {
    clint();
    uart_and_plic();
    start_disk();
  }
  request(hart, READ, 2);
  request(hart, WRITE, 9);
  request(hart, FLUSH, 0);
  request(hart, READ, 8);
  request(hart, READ, 15);
  request(hart, 77, 0);
  return hart == 1 ? 42 : 0;
}
