/** @import { LiveBed, RosterEntry } from "../api.js" */
import { getUrgency } from "../alarms/badge.js";
import { matchesSearch } from "../alarms/history.js";
import { createButton, createElement, setText } from "../dom.js";
import { Tile } from "./tile.js";

const BEDS_PER_PAGE = 64;

// The minimum tile height in styles/ward.css, including the grid gap.
const MIN_ROW_PX = 116;

// The server's limit on subscribed beds per client.
const MAX_SUBSCRIBED_BEDS = 128;

const compareNatural = new Intl.Collator(undefined, { numeric: true }).compare;

/** Displays a tile per bed, alarming beds first. Only visible tiles receive frames and are drawn. */
export class WardView {
  root = createElement("div", "ward");
  /** @type {Map<string, Tile>} */
  #tiles = new Map();
  /** @type {Set<Tile>} */
  #visibleTiles = new Set();
  #intersectionObserver = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) this.#onVisibilityChanged(target, isIntersecting);
  });
  #notice = createElement("p", "muted");
  #showMoreButton = createButton("", () => {
    this.#limit += BEDS_PER_PAGE;
    this.showRoster(this.#roster, this.#search);
  });
  #limit = BEDS_PER_PAGE;
  #search = "";
  /** @type {RosterEntry[]} */
  #roster = [];

  getLiveRequest() {
    return { beds: [...this.#visibleTiles].slice(0, MAX_SUBSCRIBED_BEDS).map((tile) => tile.id) };
  }

  /** @param {RosterEntry[]} roster @param {string} search */
  showRoster(roster, search) {
    this.#roster = roster;
    this.#search = search;
    const matchingBeds = roster
      .filter(
        (bed) => bed.id.toLowerCase().includes(search) || bed.alarms.some((alarm) => matchesSearch(alarm, search)),
      )
      .map((bed) => ({ ...bed, urgency: Math.max(0, ...bed.alarms.map(getUrgency)) }))
      .sort((first, second) => second.urgency - first.urgency || compareNatural(first.id, second.id));
    const pageBeds = matchingBeds.slice(0, this.#limit);
    this.#removeTilesExcept(new Set(pageBeds.map((bed) => bed.id)));

    /** @type {HTMLElement[]} */
    const children = pageBeds.map((bed) => {
      const tile = this.#tiles.get(bed.id) ?? this.#addTile(bed.id);
      tile.showAlarms(bed.alarms);
      return tile.root;
    });
    setText(this.#showMoreButton, `Show more (${matchingBeds.length - pageBeds.length} not shown)`);
    setText(
      this.#notice,
      roster.length > 0 ? "No bed matches." : "No beds yet. A device that sends samples appears here.",
    );
    if (matchingBeds.length > pageBeds.length) children.push(this.#showMoreButton);
    if (matchingBeds.length === 0) children.push(this.#notice);
    this.#layOutChildren(children);
  }

  /** @param {LiveBed[]} beds */
  showBeds(beds) {
    const bedsById = new Map(beds.map((bed) => [bed.id, bed]));
    for (const tile of this.#visibleTiles) {
      const bed = bedsById.get(tile.id);
      if (bed) tile.showBed(bed);
      else tile.clearReadings();
    }
  }

  /** @param {number} seconds */
  advanceSweep(seconds) {
    for (const tile of this.#visibleTiles) tile.sweepTrace.advanceSweep(seconds);
  }

  close() {
    this.#removeTilesExcept(new Set());
  }

  /** @param {string} id */
  #addTile(id) {
    const tile = new Tile(id);
    this.#tiles.set(id, tile);
    this.#intersectionObserver.observe(tile.root);
    return tile;
  }

  /** @param {Set<string>} ids */
  #removeTilesExcept(ids) {
    for (const [id, tile] of this.#tiles) {
      if (ids.has(id)) continue;
      this.#tiles.delete(id);
      this.#visibleTiles.delete(tile);
      this.#intersectionObserver.unobserve(tile.root);
      tile.sweepTrace.close();
      tile.root.remove();
    }
  }

  /** @param {Element} target @param {boolean} isVisible */
  #onVisibilityChanged(target, isVisible) {
    const tile = this.#tiles.get(target.getAttribute("data-bed") ?? "");
    if (tile?.root !== target) return;
    if (isVisible) this.#visibleTiles.add(tile);
    else if (this.#visibleTiles.delete(tile)) tile.clearReadings();
  }

  /** Reorders the DOM to match `children`, moving only misplaced nodes, and restores keyboard focus. @param {HTMLElement[]} children */
  #layOutChildren(children) {
    const focused = document.activeElement;
    children.forEach((child, i) => {
      if (this.root.children[i] !== child) this.root.insertBefore(child, this.root.children[i] ?? null);
    });
    while (this.root.children.length > children.length) this.root.lastElementChild?.remove();
    if (focused instanceof HTMLElement && focused !== document.activeElement) focused.focus({ preventScroll: true });

    // Traces need width, so the grid has about twice as many rows as columns, unless the rows would overflow.
    const rowsThatFit = Math.max(1, Math.floor((this.root.parentElement?.clientHeight ?? 0) / MIN_ROW_PX));
    const columns = Math.max(Math.round(Math.sqrt(children.length / 2)), Math.ceil(children.length / rowsThatFit));
    this.root.style.setProperty("--columns", String(columns));
    this.root.style.setProperty("--rows", String(Math.ceil(children.length / columns)));
  }
}
