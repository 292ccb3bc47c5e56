/* Runs firmware on a simulated ATmega328P at the pace of real time.
 * Its UART is a pseudo-terminal, whose name is printed first. Each change on pins 3 to 7 is then
 * printed as "pin level seconds", on the chip's own clock. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <stdio.h>
#include <stdlib.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

static avr_t *avr;
static int master;
static uint32_t levels[8];

static double wall_s(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec / 1e9;
}

static double chip_s(void) { return (double)avr->cycle / avr->frequency; }

static void on_pin(avr_irq_t *irq, uint32_t level, void *pin) {
  if (levels[(long)pin] != level) printf("%ld %u %.6f\n", (long)pin, level, chip_s());
  levels[(long)pin] = level;
}

static void on_byte(avr_irq_t *irq, uint32_t value, void *unused) {
  uint8_t byte = value;
  if (write(master, &byte, 1) < 0) perror("pseudo-terminal");
}

static void quiet(avr_t *chip, const int level, const char *format, va_list arguments) {}

int main(int count, char **arguments) {
  static elf_firmware_t firmware;
  struct termios settings;
  uint32_t flags = 0;
  setvbuf(stdout, NULL, _IOLBF, 0);
  avr_global_logger_set(quiet);
  if (count != 2 || elf_read_firmware(arguments[1], &firmware)) return 2;
  avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  firmware.frequency = 16000000;
  avr_load_firmware(avr, &firmware);
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
  avr_irq_t *input = avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT);
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), on_byte, 0);
  for (long pin = 3; pin <= 7; pin++)
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('D'), pin), on_pin, (void *)pin);

  master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
  grantpt(master);
  unlockpt(master);
  int slave = open(ptsname(master), O_RDWR | O_NOCTTY);
  tcgetattr(slave, &settings);
  cfmakeraw(&settings);
  tcsetattr(slave, TCSANOW, &settings);
  printf("port %s\n", ptsname(master));

  /* Time lost to a busy machine is not made up: a rush would look like a silent host. */
  for (double due_s = wall_s(); getppid() != 1; due_s += 0.001) {
    uint8_t bytes[8];
    ssize_t got = chip_s() > 0.005 ? read(master, bytes, sizeof bytes) : 0;
    for (ssize_t at = 0; at < got; at++) avr_raise_irq(input, bytes[at]);
    for (avr_cycle_count_t until = avr->cycle + 16000; avr->cycle < until;)
      if (avr_run(avr) >= cpu_Done) return 1;
    double spare_s = due_s - wall_s();
    if (spare_s > 0) usleep(spare_s * 1e6);
    else due_s = wall_s();
  }
  return 0;
}
