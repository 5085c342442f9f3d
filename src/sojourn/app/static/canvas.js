// The diagram's SVG, under a button for each member. Arrows move among the boxes.
const ZOOMS = { least: 0.8, laptop: 1.1, desk: 1.3 };
const MARGINS = { across: 90, down: 32 };
const STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const ACTIONS = ["a", "s", "p", "k", "b", "delete"];
const middle = ({ box: [x, y, width, height] }) => [x + width / 2, y + height / 2];

export default {
  template: `
    <div class="canvas" :class="{waiting}">
      <div class="sheet" @keydown="pressed" @click.self="$emit('pick', 'null')">
        <template v-for="plate in plates">
          <div class="plate" :style="{zoom}" @click.self="$emit('pick', 'null')">
            <div class="picture" v-html="plate.svg"></div>
            <button v-for="(region, at) in plate.regions" type="button" :data-at="at"
              :class="['region', region.kind]" :aria-label="region.label" :title="region.label"
              :aria-description="tints[region.id]?.[1]"
              :aria-pressed="region.slot == selected && region.kind != 'more'"
              :tabindex="at == current ? 0 : -1" :style="style(region)"
              @click="pick(at)"><span v-if="tints[region.id]">{{ tints[region.id][1] }}</span></button>
          </div>
          <p v-if="plate.note" class="note">{{ plate.note }}</p>
        </template>
      </div>
      <div v-if="plates.length" class="zoom">
        <button type="button" aria-label="Zoom in" title="Zoom in" @click="magnify(1.2)">+</button>
        <button type="button" aria-label="Zoom out" title="Zoom out" @click="magnify(1 / 1.2)">−</button>
      </div>
    </div>`,
  props: {
    plates: { default: () => [] },
    tints: { default: () => ({}) },
    selected: String,
    waiting: Boolean,
  },
  emits: ["pick", "act", "room"],
  data: () => ({ width: 0, height: 0, factor: 1, picked: 0 }),
  computed: {
    largest() {
      return this.width > 1100 ? ZOOMS.desk : ZOOMS.laptop;
    },
    // A drawing is shrunk to be seen whole, while its words can still be read.
    zoom() {
      const sizes = this.plates.map(({ svg }) => /width="(\d+)" height="(\d+)"/.exec(svg));
      const wide = (this.width - 40) / Math.max(1, ...sizes.map((size) => size[1]));
      const whole = Math.min(wide, (this.height - MARGINS.down) / (sizes[0]?.[2] ?? 1));
      const fitted = whole >= ZOOMS.least ? whole : Math.max(Math.min(wide, 1), ZOOMS.least);
      return this.factor * Math.min(fitted, this.largest);
    },
    // The width to lay the drawing out in.
    room() {
      const zoom = Math.min(this.largest - 0.2, 1.1) * this.factor;
      return Math.floor((this.width - MARGINS.across) / zoom / 20) * 20;
    },
    regions() {
      return this.plates.at(-1)?.regions ?? [];
    },
    // Several boxes share a slot if they are the units of one component.
    current() {
      const fits = (region) => region?.slot == this.selected && region?.kind != "more";
      if (fits(this.regions[this.picked])) return this.picked;
      const at = this.regions.findIndex(fits);
      return at >= 0 ? at : Math.max(this.regions.findIndex((one) => one.kind == "unit"), 0);
    },
  },
  watch: {
    room() {
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.$emit("room", this.room), 100);
    },
    selected() {
      this.follow(true);
    },
    regions() {
      this.follow(false);
    },
  },
  mounted() {
    this.observer = new ResizeObserver(([{ contentRect: { width, height } }]) => {
      if (width) Object.assign(this, { width, height });
    });
    this.observer.observe(this.$el);
  },
  unmounted() {
    this.observer.disconnect();
  },
  methods: {
    magnify(by) {
      this.factor = Math.min(Math.max(this.factor * by, 0.4), 2.5);
    },
    style({ id, box }) {
      const [left, top, width, height] = box.map((pixels) => pixels + "px");
      return { left, top, width, height, "--tint": this.tints[id]?.[0] || "transparent" };
    },
    element(at) {
      return this.$el.querySelector(`[data-at="${at}"]`);
    },
    async follow(scroll) {
      const focused = this.$el.contains(document.activeElement);
      await this.$nextTick();
      const element = this.element(this.current);
      if (focused) element?.focus({ preventScroll: true });
      if (scroll && this.selected != "null") element?.scrollIntoView({ block: "nearest", inline: "nearest" });
    },
    pick(at) {
      this.picked = at;
      this.element(at).focus();
      this.$emit("pick", this.regions[at].slot);
    },
    nearest(from, [across, down]) {
      const [x, y] = middle(this.regions[from]);
      let best = from, least = Infinity;
      this.regions.forEach((region, at) => {
        const [dx, dy] = [middle(region)[0] - x, middle(region)[1] - y];
        const ahead = dx * across + dy * down, aside = Math.abs(dx * down + dy * across);
        if (ahead > 1 && !this.holdsOthers(at) && ahead + 2 * aside < least)
          [best, least] = [at, ahead + 2 * aside];
      });
      return best;
    },
    // Regions come before those within them.
    holdsOthers(at) {
      if (at + 1 == this.regions.length) return false;
      const [left, top, width, height] = this.regions[at].box, [x, y] = middle(this.regions[at + 1]);
      return x > left && x < left + width && y > top && y < top + height;
    },
    pressed(event) {
      const at = Number(event.target.dataset.at), key = event.key.toLowerCase();
      if (Number.isNaN(at) || event.ctrlKey || event.metaKey || event.altKey) return;
      const isSelected = this.regions[at].slot == this.selected;
      if (event.key in STEPS) this.pick(this.nearest(at, STEPS[event.key]));
      else if (key == "enter" && isSelected) document.querySelector(".fields input")?.select();
      else if (key == "escape") [...document.querySelectorAll(".trail button")].at(-2)?.click();
      else if (ACTIONS.includes(key)) {
        if (!isSelected) this.pick(at);
        this.$emit("act", key);
      } else return;
      event.preventDefault();
    },
  },
};
