<script setup>
const { data } = await useFetch('/api/products', { query: useRoute().query });
</script>

<template>
  <h1>{{ data?.name ?? 'Failed' }}</h1>
</template>
