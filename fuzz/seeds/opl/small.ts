class A implements Namespace {
  related: { r: A[], s: SubjectSet<A, "p">[] }
  permits = { p: (c) => !this.related.s.includes(c.subject) && this.related.r.traverse(x => x.permits.p(c)) }
}
