// A slider and a field for each parameter. While one is in use, it shows the user's own value.
export default {
  template: `
    <div class="sliders">
      <div v-for="(one, at) in sliders" :key="one.label" class="slider">
        <label :for="'parameter-' + at" :title="one.label">{{ one.label }}</label>
        <input v-if="one.stops.length > 1" type="range" :max="one.stops.length - 1"
          :value="Math.max(one.stops.indexOf(text(one)), 0)" :aria-label="one.label + ' slider'"
          :aria-valuetext="text(one)" @input="send(one, one.stops[$event.target.value])">
        <span v-else></span>
        <input :id="'parameter-' + at" :value="text(one)" autocomplete="off" spellcheck="false"
          @input="own.set(one.label, $event.target.value)" @change="send(one, $event.target.value)">
      </div>
    </div>`,
  props: { sliders: { default: () => [] } },
  emits: ["slide"],
  data: () => ({ own: new Map() }),
  methods: {
    text(one) {
      return this.own.get(one.label) ?? one.value;
    },
    send(one, value) {
      this.own.set(one.label, value);
      this.$emit("slide", one.label, value);
    },
    settled(label, value) {
      if (this.own.get(label) === value) this.own.delete(label);
    },
  },
};
