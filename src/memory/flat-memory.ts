import { type Image, PAGE_SHIFT, Watch } from './image.ts';
import { type Access, type DataPort, Op } from './port.ts';

/** The memory system of a functional run: every access performs at once, on the image. */
export class FlatMemory {
  /** The address that each hart has reserved. Any write to its doubleword ends the reservation. */
  private readonly reservations = new Map<number, number>();

  constructor(private readonly image: Image) {
    image.onWrite(Watch.reservation, (address, bytes) => this.endReservations(address, bytes));
  }

  port(hart: number): DataPort {
    return {
      issue: (access) => this.perform(hart, access),
      dropReservation: () => this.reservations.delete(hart),
    };
  }

  private perform(hart: number, access: Access): true {
    const { image, reservations } = this;
    if (access.op === Op.loadReserved) {
      reservations.set(hart, access.address);
      image.watched[access.address >>> PAGE_SHIFT] |= Watch.reservation;
    } else if (access.op === Op.storeConditional) {
      const reserved = reservations.get(hart) === access.address;
      reservations.delete(hart);
      if (!reserved) {
        access.settleConditional(false);
        return true;
      }
    }
    if (access.op !== Op.fence) access.perform(image.view, access.address, image);
    return true;
  }

  private endReservations(address: number, bytes: number): void {
    const frame = address >>> PAGE_SHIFT;
    this.image.watched[frame] &= ~Watch.reservation;
    for (const [hart, reserved] of this.reservations) {
      const doubleword = reserved - (reserved & 7);
      if (doubleword < address + bytes && address < doubleword + 8) this.reservations.delete(hart);
      else if (reserved >>> PAGE_SHIFT === frame) this.image.watched[frame] |= Watch.reservation;
    }
  }
}
