// The fields of what is selected. What is typed stays until the server has taken or refused it.
export default {
  template: `
    <section class="inspector" aria-label="Selection">
      <div class="above">
        <nav class="trail" aria-label="Where the selection is">
          <button v-for="([slot, label], at) in trail" type="button" @click="$emit('pick', slot)"
            :aria-current="at == trail.length - 1">{{ label }}</button>
        </nav>
        <button v-if="fields.some(one => one.rare)" type="button" class="link" :aria-expanded="all"
          @click="all = !all">{{ all ? "Fewer" : "More" }} settings</button>
        <button type="button" class="link" @click="$emit('locate')">Show in YAML</button>
      </div>
      <div class="fields">
        <div v-for="field in fields.filter(one => all || !one.rare)" :key="subject + field.key"
          :class="['field', 'is-' + field.key]" :title="field.hint">
          <label :for="'field-' + field.key">{{ field.label }}</label>
          <select v-if="field.options.length" :id="'field-' + field.key" :value="text(field)"
            @change="commit(field, $event.target.value)">
            <option v-for="[value, words] in field.options" :value="value">{{ words }}</option>
          </select>
          <input v-else :id="'field-' + field.key" :value="text(field)" :placeholder="field.blank"
            autocomplete="off" spellcheck="false" :aria-invalid="field.key in problems"
            :data-typed="field.key in typed"
            @input="typed[field.key] = $event.target.value" @blur="commit(field)"
            @keydown.enter="commit(field)" @keydown.esc="leave(field)">
          <button v-if="field.slides" type="button" class="slide material-icons"
            :tabindex="all ? 0 : -1" :aria-label="'Add a slider for ' + field.label"
            title="Make this a parameter, with a slider"
            @click="$emit('slide', subject, field.key)">tune</button>
        </div>
        <div v-if="members.length" class="field members">
          <span>Members</span>
          <div><button v-for="[slot, label] in members" type="button" class="link"
            @click="$emit('pick', slot)">{{ label }}</button></div>
        </div>
      </div>
      <p v-for="problem in problems" class="problem" role="alert">{{ problem }}</p>
      <p v-if="subject == 'null'" class="note">Select a block to change it or to build on it.</p>
    </section>`,
  props: {
    subject: String,
    trail: { default: () => [] },
    members: { default: () => [] },
    fields: { default: () => [] },
  },
  emits: ["pick", "commit", "slide", "locate"],
  data: () => ({ typed: {}, sent: {}, problems: {}, all: false }),
  watch: {
    // An edit may move the selection to another slot, which makes the fields anew.
    async subject(now, before) {
      const focused = this.$el.querySelector(".fields :focus")?.id;
      for (const key in this.typed) this.send(before, key);
      Object.assign(this, { typed: {}, sent: {}, problems: {} });
      await this.$nextTick();
      if (focused) document.getElementById(focused)?.focus();
    },
  },
  methods: {
    text(field) {
      return this.typed[field.key] ?? field.value;
    },
    commit(field, chosen) {
      if (chosen !== undefined) this.typed[field.key] = chosen;
      if (field.key in this.typed) this.send(this.subject, field.key);
    },
    send(subject, key) {
      if (this.sent[key] !== this.typed[key])
        this.$emit("commit", subject, key, (this.sent[key] = this.typed[key]));
    },
    // A refused text stays to be mended, unless it was a choice from a list.
    settled(subject, key, text, problem) {
      if (subject != this.subject) return problem && Quasar.Notify.create({ message: problem, color: "negative" });
      if (problem) this.problems[key] = problem;
      else delete this.problems[key];
      const isChoice = this.fields.find((one) => one.key == key)?.options.length;
      if (this.typed[key] === text && (!problem || isChoice)) delete this.typed[key];
      delete this.sent[key];
    },
    leave(field) {
      delete this.typed[field.key];
      delete this.problems[field.key];
      document.querySelector('.region[tabindex="0"]')?.focus();
    },
    focusFirst() {
      const input = this.$el.querySelector(".fields input");
      input?.focus();
      input?.select();
    },
  },
};
